using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks;

/// <summary>Holds one period at a time against the trusted grid. It belongs to one thread, and periods do not affect each other.</summary>
internal sealed class BaselineChecks(Grid baseline, FlowModel model, Tolerances tolerances, CancellationToken cancellation)
{
    // An AC optimum is local, so a saving that no false rating explains must be more than two solvers might differ by.
    private const double LeastUnexplainedAcSaving = 1e-4;

    private readonly Topologies topologies = new(baseline);

    /// <summary>A finding with everything but the forecast.</summary>
    public Finding Check(Period period)
    {
        var (snapshot, lossless) = Prepare(period);
        if (!period.IsSolved)
        {
            return CheckUnsolved(snapshot);
        }

        var available = Available(snapshot);
        var physics = available.HasFlag(CheckKinds.Physics) ? CheckPhysics(snapshot, lossless) : null;
        Objection? dispatch = null;
        if (available.HasFlag(CheckKinds.Dispatch))
        {
            // Once the topology that the OPF saw is known, false ratings can be looked for on that.
            dispatch =
                physics is null ? CheckDispatch(snapshot, lossless)
                : physics.Repaired(snapshot.Grid) is { } seen
                && CheckDispatch(snapshot with { Grid = seen }, new LosslessFlows(seen)) is { IsComplete: true } further
                    ? further
                : null;
        }

        var finding = new Finding { Time = period.Time, Checked = available };
        if ((physics ?? dispatch) is not { } first)
        {
            return finding;
        }

        return finding with
        {
            Verdict = Verdict.Tampered,
            Failed = (physics is null ? 0 : CheckKinds.Physics) | (dispatch is null ? 0 : CheckKinds.Dispatch),
            Reason = first.Reason,
            Suspects = (first with { Changes = [.. physics?.Changes ?? [], .. dispatch?.Changes ?? []] }).Suspects(baseline),
            Overloads = Overloads(snapshot),
        };
    }

    /// <summary>How many times its tolerance the worst equation of a solved period is out, or null if it has none.</summary>
    public double? PhysicsExcess(Period period)
    {
        var (snapshot, lossless) = Prepare(period);
        return !Available(snapshot).HasFlag(CheckKinds.Physics) ? null
            : OpenButCarrying(snapshot).Count > 0 ? double.PositiveInfinity
            : Math.Max(
                snapshot.HasVoltages ? new VoltagePhysics(snapshot, lossless.Network).Excess : 0,
                model == FlowModel.Dc ? new FlowPhysics(snapshot, lossless).Excess : 0
            );
    }

    /// <summary>How much better the baseline's own dispatch is than a solved period's, or null if that cannot be told.</summary>
    public Improvement? DispatchImprovement(Period period)
    {
        var (snapshot, lossless) = Prepare(period);
        var check = Available(snapshot).HasFlag(CheckKinds.Dispatch) ? new DispatchCheck(snapshot, lossless, cancellation) : null;
        return check?.Breach() is not null ? new Improvement(double.MaxValue, double.MaxValue, double.MaxValue, double.MaxValue)
            : check?.Optimum is { } optimum ? check.Compare(optimum)
            : null;
    }

    private (Snapshot, LosslessFlows) Prepare(Period period)
    {
        period.RequireFit(baseline);
        var lossless = topologies.Of(period);
        return (new Snapshot(period, lossless.Grid, model, tolerances.Resolution.OrCoarser(Resolution.Of(period))), lossless);
    }

    private CheckKinds Available(Snapshot snapshot) =>
        tolerances.Enabled
        & ((model == FlowModel.Dc || snapshot.HasVoltages ? CheckKinds.Physics : 0) | (snapshot.HasGeneration ? CheckKinds.Dispatch : 0));

    private Objection? CheckPhysics(Snapshot snapshot, LosslessFlows lossless)
    {
        if (OpenButCarrying(snapshot) is [_, ..] open)
        {
            return new Objection($"the OPF uses {Words.Count(open.Count, "branch")} that should be open", open, IsComplete: false);
        }

        return snapshot.HasVoltages && new VoltagePhysics(snapshot, lossless.Network) is { Excess: > 1 } voltages ? voltages.Explain()
            : model == FlowModel.Dc && new FlowPhysics(snapshot, lossless) is { Excess: > 1 } flows ? flows.Explain()
            : null;
    }

    private static List<Clue[]> OpenButCarrying(Snapshot snapshot) =>
        [
            .. snapshot
                .Period.FlowMw.Index()
                .Where(flow => !snapshot.Grid.IsClosed(flow.Index) && !snapshot.CarriesNothing(flow.Index))
                .Select(flow =>
                    new[]
                    {
                        new Clue(flow.Index, TamperKind.Unknown, Invariant($"carries {Math.Abs(flow.Item):#,0.0#} MW, though it is open")),
                    }
                ),
        ];

    private Objection? CheckDispatch(Snapshot snapshot, LosslessFlows lossless)
    {
        var check = new DispatchCheck(snapshot, lossless, cancellation);
        if (check.Breach() is { } breach)
        {
            return breach;
        }

        if (check.Optimum is not { } optimum || check.Compare(optimum) is var better && !better.IsReal(tolerances))
        {
            return null;
        }

        var reason = Invariant(
            $"the dispatch is not the baseline's: it differs by {better.Saving:#,0.00##} an hour, and by up to {better.FlowMw:#,0.#} MW of flow"
        );
        if (!check.Point.IsExact && RoughPhysics(snapshot, lossless, optimum, better) is { } rough)
        {
            return rough with { Reason = reason };
        }

        var (changes, isComplete) = new LimitSearch(check, snapshot, lossless, tolerances).Find(optimum);
        return isComplete || model == FlowModel.Dc || better.Share > LeastUnexplainedAcSaving
            ? new Objection(reason, changes, isComplete)
            : null;
    }

    /// <summary>For AC results without voltages: their difference from the baseline's own is nearly a DC flow.</summary>
    private static Objection? RoughPhysics(Snapshot snapshot, LosslessFlows lossless, GridState optimum, Improvement difference)
    {
        var injections = lossless.Outflows([.. optimum.Branches.Select(flow => flow.FlowMw)]);
        var period = snapshot.Period with
        {
            FlowMw =
            [
                .. lossless
                    .Flows(injections)
                    .Select(
                        (mw, branch) =>
                            snapshot.CarriesNothing(branch) ? 0 : mw + snapshot.Period.FlowMw[branch] - optimum.Branches[branch].FlowMw
                    ),
            ],
        };
        var atOptimum = snapshot with
        {
            Model = FlowModel.Dc,
            Period = period with
            {
                FlowMw = [.. lossless.Flows(injections)],
                GenerationMw = [.. optimum.Generators.Select(unit => unit.Mw)],
            },
        };
        period = period with { LoadMw = [.. period.LoadMw.Zip(atOptimum.Imbalances().Values, (load, losses) => load + losses)] };
        var rough = new Snapshot(
            period,
            snapshot.Grid,
            FlowModel.Dc,
            snapshot.Resolution with
            {
                Mw = snapshot.Resolution.Mw + 0.03 * difference.FlowMw,
            }
        );
        return new FlowPhysics(rough, lossless) is { Excess: > 1 } physics ? physics.Explain() : null;
    }

    /// <summary>Having no solution is tampering if the baseline has one, with room to spare for rounding.</summary>
    private Finding CheckUnsolved(Snapshot snapshot)
    {
        var finding = new Finding { Time = snapshot.Period.Time };
        if (!tolerances.Enabled.HasFlag(CheckKinds.Dispatch))
        {
            return finding with { Verdict = Verdict.Unusual, Reason = "the OPF found no solution" };
        }

        var grid = snapshot.Loaded();
        double[] loadFactors = [1.001, 0.999];
        if (
            !loadFactors.All(factor =>
                OptimalPowerFlow.Solve(OperatingConditions.Of(grid, factor).ApplyTo(grid), model, cancellation).IsSolved
            )
        )
        {
            return finding with { Checked = CheckKinds.Dispatch };
        }

        const string Reason = "the OPF found no solution, but the baseline has one";
        return snapshot.Period.Available.IsEmpty
            ? finding with
            {
                Verdict = Verdict.Unusual,
                Reason = $"{Reason} if every generator was available",
            }
            : finding with
            {
                Verdict = Verdict.Tampered,
                Checked = CheckKinds.Dispatch,
                Failed = CheckKinds.Dispatch,
                Reason = Reason,
            };
    }

    private ImmutableArray<Overload>? Overloads(Snapshot snapshot)
    {
        if (!snapshot.HasGeneration)
        {
            return null;
        }

        // Every unit holds its reported voltage: reactive outputs are not reported.
        var grid = snapshot.Loaded();
        grid = grid.With(
            buses: grid.Buses.Select(bus => bus.Type == BusType.Load && snapshot.HasVoltages ? bus with { Type = BusType.Generator } : bus)
        );
        return LoadFlow
            .Solve(grid, model, cancellation)
            .State?.Branches.Where(flow => flow.Mva > grid.Branches[flow.Branch - 1].RatingMva * 1.001 + 10 * snapshot.Resolution.Mw)
            .OrderByDescending(flow => flow.LoadingPercent)
            .Select(flow => new Overload(
                flow.Branch,
                grid.Branches[flow.Branch - 1].From,
                grid.Branches[flow.Branch - 1].To,
                flow.FlowMw,
                flow.LoadingPercent!.Value
            ))
            .ToImmutableArray();
    }
}
