using System.Numerics;
using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using MathNet.Numerics.RootFinding;

namespace Gridwarden.Detection.Checks.Voltages;

/// <summary>
/// The laws of a period that reports its voltages. Each branch is checked alone, so even branches in series are told
/// apart, and the balance of the buses at its ends shows what kind of change it is.
/// </summary>
internal sealed class VoltageResiduals
{
    private const int MostSuspects = 12;

    private readonly Snapshot snapshot;
    private readonly Grid grid;
    private readonly BranchReading[] readings;
    private readonly Residuals flows;
    private readonly Residuals active;
    private readonly Residuals reactive;

    public VoltageResiduals(Snapshot snapshot)
    {
        (this.snapshot, grid) = (snapshot, snapshot.Grid);
        var network = snapshot.Network.Network;
        readings = BranchReading.All(snapshot, network);
        flows = new(
            [.. readings.Select((reading, branch) => IsReported(branch) ? snapshot.Period.FlowMw[branch] - reading.AtFrom.Real : 0)],
            [.. readings.Select(Tolerance)]
        );

        (active, reactive) = (ActiveImbalances(), ReactiveImbalances());
        foreach (var branch in snapshot.Settings.Opf.Exempt(Exemption.Flow))
        {
            flows.Waive(branch);
            foreach (var bus in new[] { grid.Ends[branch].From, grid.Ends[branch].To })
            {
                active.Waive(bus);
                reactive.Waive(bus);
            }
        }
    }

    public double Excess => Math.Max(flows.Excess, Math.Max(active.Excess, reactive.Excess));

    public CheckFailure Explain()
    {
        if (flows.Broken() is [_, ..] wrong)
        {
            List<SuspectEdit[]> changes = [.. wrong.Take(MostSuspects).Select(branch => new[] { Read(branch) })];
            var reason =
                $"the flow on {Words.Named("branch", [.. wrong.Select(branch => branch + 1)], most: 6)} does not follow from the voltages";
            var failure = new CheckFailure(reason, changes, IsComplete: wrong.Length <= MostSuspects);
            var isRepaired = failure.Repaired(grid) is { } repaired && new VoltageResiduals(snapshot.On(repaired)).Excess <= 1;
            return failure with { IsComplete = isRepaired };
        }

        var (imbalances, unit) = active.Excess > 1 ? (active, "MW") : (reactive, "Mvar");
        return new CheckFailure(
            KirchhoffResiduals.Unbalanced(snapshot, imbalances, unit),
            EndpointSearch.Nearby(snapshot, imbalances),
            IsComplete: false
        );
    }

    private bool IsReported(int branch) => grid.IsClosed(branch) && snapshot.HasFlow(branch);

    /// <summary>A flow that is not reported is taken from the voltages, so an edit of its branch unbalances its ends.</summary>
    private Residuals ActiveImbalances()
    {
        var flowsMw = readings.Select((reading, branch) => snapshot.HasFlow(branch) ? snapshot.Period.FlowMw[branch] : reading.AtFrom.Real);
        var imbalances = (snapshot with { Period = snapshot.Period with { FlowMw = [.. flowsMw] } }).Imbalances();
        foreach (var (branch, (from, to)) in grid.Ends.Index())
        {
            var doubt = snapshot.HasFlow(branch) ? 0 : readings[branch].Doubt.Real;
            imbalances.Values[to] -= readings[branch].LossMw;
            imbalances.Tolerances[to] += readings[branch].LossDoubt + doubt;
            imbalances.Tolerances[from] += doubt;
        }

        return imbalances;
    }

    /// <summary>Reactive output is not reported, so only buses without a generator or a converter can be balanced.</summary>
    private Residuals ReactiveImbalances()
    {
        var (outflows, doubt) = BranchReading.Outflows(snapshot, readings);
        var generating = grid.GeneratorBuses.Concat(grid.DcEnds.SelectMany(ends => new[] { ends.From, ends.To })).ToHashSet();
        var hasLoads = snapshot.Model == FlowModel.Ac && !snapshot.Period.LoadMvar.IsEmpty;
        return new(
            [.. outflows.Select((outflow, bus) => -snapshot.LoadMvar(bus) - outflow.Imaginary)],
            [.. doubt.Select((mvar, bus) => CanBalance(bus) ? mvar : double.PositiveInfinity)]
        );

        bool CanBalance(int bus) => hasLoads && snapshot.Network.Network.IsLive(bus) && !generating.Contains(bus);
    }

    private double Tolerance(BranchReading reading) => snapshot.Resolution.Mw + reading.Doubt.Real;

    /// <summary>Of the changes that give the reported flow, those that best restore balance, and of those the likeliest.</summary>
    private SuspectEdit Read(int branch)
    {
        var (flow, due) = (snapshot.Period.FlowMw[branch], readings[branch].AtFrom.Real);
        var options = ShiftOrReactance(branch);
        options.AddRange(Moves(branch).Select(move => (move, move.Changed!)));
        if (snapshot.CarriesNothing(branch))
        {
            var removal = SuspectEdit.Removed(grid, branch, due);
            options.Add((removal, removal.Changed!));
        }
        if (options.Count == 0)
        {
            return new(branch, TamperKind.Unknown, Invariant($"carries {flow:#,0.0#} MW where its ends' voltages give {due:#,0.0#}"));
        }

        var gains = options.ConvertAll(option => BalanceGained(branch, option.Line));
        return options.Where((_, index) => gains[index] >= gains.Max() - 1).MaxBy(option => option.Edit.Likelihood).Edit;
    }

    /// <summary>The shift and the reactance, each nearest to the true one, that give the reported flow.</summary>
    private List<(SuspectEdit Edit, Branch Line)> ShiftOrReactance(int branch)
    {
        var (line, flow, due) = (grid.Branches[branch], snapshot.Period.FlowMw[branch], readings[branch].AtFrom.Real);
        var shift = RootNearZero(degrees => Miss(Shifted(degrees)), snapshot.Model == FlowModel.Dc ? 720 : 180);
        double? factor = RootNearZero(log => Miss(Scaled(Math.Exp(log))), 7) is { } root ? Math.Exp(root) : null;
        var edits = SuspectEdit.ShiftOrReactance(branch, flow, due, shift, factor, flows.Tolerances[branch]);
        return [.. edits.Select(edit => (edit, edit.Kind == TamperKind.Shift ? Shifted(shift!.Value) : Scaled(factor!.Value)))];

        Branch Shifted(double degrees) => line with { ShiftDegrees = line.ShiftDegrees + degrees };

        Branch Scaled(double times) => line with { Reactance = line.Reactance * times };

        double Miss(Branch edited) => BranchReading.Of(snapshot, edited).AtFrom.Real - flow;
    }

    /// <summary>The moves of either end, to a bus that is not seen to balance, that give the reported flow.</summary>
    private IEnumerable<SuspectEdit> Moves(int branch)
    {
        var (flow, (from, to)) = (snapshot.Period.FlowMw[branch], grid.Ends[branch]);
        var unbalanced = grid.Topology.Buses.Where(bus => active.IsBroken(bus) || reactive.IsBroken(bus) || !active.IsKnown(bus));
        foreach (var bus in unbalanced.Where(bus => bus != from && bus != to))
        {
            foreach (var isFromEnd in new[] { true, false })
            {
                var move = SuspectEdit.Repointed(grid, branch, isFromEnd, bus, flow);
                var reading = BranchReading.Of(snapshot, move.Changed!);
                if (Math.Abs(reading.AtFrom.Real - flow) <= Tolerance(reading))
                {
                    yield return move;
                }
            }
        }
    }

    /// <summary>How much a change lessens the imbalances at the buses that it touches, in tolerances beyond the first.</summary>
    private double BalanceGained(int branch, Branch changed)
    {
        Dictionary<int, Complex> returned = [];
        Account(grid.Branches[branch], readings[branch], 1);
        Account(changed, BranchReading.Of(snapshot, changed), -1);
        return returned.Sum(entry => Gain(active, entry.Key, entry.Value.Real) + Gain(reactive, entry.Key, entry.Value.Imaginary));

        void Account(Branch line, BranchReading reading, int sign)
        {
            var (from, to, flow) = (grid.IndexOf(line.From), grid.IndexOf(line.To), snapshot.Period.FlowMw[branch]);
            returned[from] = returned.GetValueOrDefault(from) + sign * new Complex(flow, reading.AtFrom.Imaginary);
            returned[to] = returned.GetValueOrDefault(to) + sign * new Complex(reading.LossMw - flow, reading.AtTo.Imaginary);
        }

        static double Gain(Residuals of, int bus, double change) =>
            Math.Max(1, Math.Abs(of.Values[bus]) / of.Tolerances[bus])
            - Math.Max(1, Math.Abs(of.Values[bus] + change) / of.Tolerances[bus]);
    }

    /// <summary>Walks outwards on both sides to the first change of sign.</summary>
    private static double? RootNearZero(Func<double, double> function, double reach)
    {
        const int Steps = 36;
        for (var step = 0; step < 2 * Steps; step++)
        {
            var side = step % 2 == 0 ? reach / Steps : -reach / Steps;
            var (near, far) = (side * (step / 2), side * (step / 2 + 1));
            var changesSign = function(near) * function(far) <= 0;
            if (changesSign && Brent.TryFindRoot(function, Math.Min(near, far), Math.Max(near, far), 1e-9, 100, out var root))
            {
                return root;
            }
        }

        return null;
    }
}
