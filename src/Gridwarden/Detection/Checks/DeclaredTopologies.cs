using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks;

/// <summary>
/// A baseline as the watched OPF should have it in each period: with the declared outages, taps and phase shifts, in the
/// OPF's own DC convention. It keeps the factors that one thread has used lately.
/// </summary>
internal sealed class DeclaredTopologies(Grid baseline, OpfAssumptions opf)
{
    private const int MostKept = 16;
    private readonly Dictionary<string, DcNetwork> known = [];
    private readonly bool[] inService = [.. baseline.Branches.Select(branch => branch.InService)];

    public DcNetwork Of(Period period)
    {
        var isUsual = period.Closed.AsSpan().SequenceEqual(inService);
        int[] switched = isUsual ? [] : [.. Enumerable.Range(0, period.Closed.Length).Where(branch => IsSwitched(period, branch))];
        var taps = opf.Convention.Susceptance == DcSusceptance.ReactanceAndTap ? Changed(period.TapRatio, line => line.Ratio) : [];
        var key = $"{string.Join(',', switched)};{string.Join(',', taps)}";
        if (!known.TryGetValue(key, out var network))
        {
            if (known.Count == MostKept)
            {
                known.Clear();
            }

            known[key] = network = new DcNetwork(opf.Apply(Declared(switched, taps)));
        }

        var shifts = opf.Convention.IgnoresShifts ? [] : Changed(period.ShiftDegrees, line => line.ShiftDegrees);
        return shifts.Length == 0 ? network : network.WithShifts(shifts.Select(Moved));

        // Whatever training added to the baseline's shift stays added.
        (int, double) Moved((int Branch, double Degrees) shift) =>
            (shift.Branch, network.Grid.Branches[shift.Branch].ShiftDegrees + shift.Degrees - baseline.Branches[shift.Branch].ShiftDegrees);
    }

    /// <summary>A branch that the baseline has open counts as closed only if it is declared so and is not seen to be idle.</summary>
    private bool IsSwitched(Period period, int branch) =>
        inService[branch]
            ? !period.Closed[branch]
            : period.Closed[branch] && period.IsSolved && period.FlowMw[branch] != 0;

    private (int Branch, double Value)[] Changed(ImmutableArray<double> values, Func<Branch, double> usual) =>
        [.. values.Index().Where(entry => !double.IsNaN(entry.Item) && entry.Item != usual(baseline.Branches[entry.Index]))];

    private Grid Declared(int[] switched, (int Branch, double Ratio)[] taps)
    {
        var branches = baseline.Branches.ToArray();
        foreach (var branch in switched)
        {
            branches[branch] = branches[branch] with { InService = !branches[branch].InService };
        }

        foreach (var (branch, ratio) in taps)
        {
            branches[branch] = branches[branch] with { Ratio = ratio };
        }

        return switched.Length + taps.Length == 0 ? baseline : baseline.With(branches: branches);
    }
}
