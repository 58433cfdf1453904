using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>
/// The DC lines of an OPF, in per unit. Each has a variable for the flow that leaves its from bus and, in the AC model,
/// one for the reactive injection at each end. They cost nothing.
/// </summary>
/// <param name="network">The grid.</param>
/// <param name="first">The index of the first variable.</param>
internal sealed class DcLineVariables(Network network, int first)
{
    private readonly int[] lines = [.. network.DcLines];
    private readonly bool hasReactivePower = network.Model == FlowModel.Ac;
    private readonly int busCount = network.Grid.Buses.Length;
    private readonly double baseMva = network.Grid.BaseMva;

    public IEnumerable<Interval> Ranges => lines.SelectMany(RangesMva).Select(range => range * (1 / baseMva));

    private int Width => hasReactivePower ? 3 : 1;

    public void AddOutflows(ReadOnlySpan<double> x, Span<double> rows)
    {
        for (var k = 0; k < lines.Length; k++)
        {
            var ((from, to), flow) = (network.Grid.DcEnds[lines[k]], FlowAt(x, k));
            rows[from] += flow.FromMw / baseMva;
            rows[to] -= flow.ToMw / baseMva;
            if (hasReactivePower)
            {
                rows[busCount + from] -= flow.FromMvar / baseMva;
                rows[busCount + to] -= flow.ToMvar / baseMva;
            }
        }
    }

    public void AddJacobian(Triplets jacobian)
    {
        for (var k = 0; k < lines.Length; k++)
        {
            var ((from, to), variable) = (network.Grid.DcEnds[lines[k]], first + k * Width);
            jacobian.Add(from, variable, 1);
            jacobian.Add(to, variable, network.Grid.DcLines[lines[k]].LossFactor - 1);
            if (hasReactivePower)
            {
                jacobian.Add(busCount + from, variable + 1, -1);
                jacobian.Add(busCount + to, variable + 2, -1);
            }
        }
    }

    /// <summary>One for each of the grid's DC lines, running or not.</summary>
    public ImmutableArray<DcLineFlow> FlowsAt(ReadOnlySpan<double> x)
    {
        DcLineFlow[] flows = [.. network.Grid.DcLines.Select((_, index) => new DcLineFlow(index + 1, 0, 0, 0, 0))];
        for (var k = 0; k < lines.Length; k++)
        {
            flows[lines[k]] = FlowAt(x, k);
        }

        return [.. flows];
    }

    private Interval[] RangesMva(int index)
    {
        var line = network.Grid.DcLines[index];
        Interval[] ranges = [new(line.MinMw, line.MaxMw), new(line.MinFromMvar, line.MaxFromMvar), new(line.MinToMvar, line.MaxToMvar)];
        return ranges[..Width];
    }

    private DcLineFlow FlowAt(ReadOnlySpan<double> x, int k)
    {
        var own = x.Slice(first + k * Width, Width);
        var (fromMvar, toMvar) = hasReactivePower ? (own[1] * baseMva, own[2] * baseMva) : (0, 0);
        return new(lines[k] + 1, own[0] * baseMva, network.Grid.DcLines[lines[k]].ArrivingMw(own[0] * baseMva), fromMvar, toMvar);
    }
}
