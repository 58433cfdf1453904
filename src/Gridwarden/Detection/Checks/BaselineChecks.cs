using Gridwarden.Detection.Checks.Dispatch;
using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Detection.Checks.Prices;
using Gridwarden.Detection.Checks.Voltages;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Checks;

/// <summary>Holds one period at a time against the trusted grid. It belongs to one thread, and periods do not affect each other.</summary>
internal sealed class BaselineChecks(CheckSettings settings, CancellationToken cancellation)
{
    private readonly DeclaredTopologies topologies = new(settings.Baseline, settings.Opf);

    /// <summary>Each relies on the laws of those before it.</summary>
    private readonly IBaselineCheck[] checks =
    [
        new OpenBranchCheck(),
        new VoltageCheck(),
        new FlowCheck(),
        new PriceCheck(cancellation),
        new DispatchCheck(cancellation),
    ];

    /// <summary>A finding with everything but the forecast.</summary>
    /// <param name="period">The results.</param>
    /// <param name="findsOverloads">Whether to work out what a tampered dispatch would do to the true grid.</param>
    public Finding Check(Period period, bool findsOverloads = true)
    {
        cancellation.ThrowIfCancellationRequested();
        var snapshot = Prepare(period);
        if (!period.IsSolved)
        {
            return UnsolvedCheck.Run(snapshot, cancellation);
        }

        var (finding, failure) = RunAll(snapshot);
        if (failure is null)
        {
            return finding;
        }

        finding = finding with { Verdict = failure.Verdict, Reason = failure.Reason };
        if (failure.Verdict != Verdict.Tampered)
        {
            return finding;
        }

        finding = finding with { Suspects = failure.Suspects(settings.Baseline) };
        if (!findsOverloads)
        {
            return finding;
        }

        var areFlowsTrue = !finding.Failed.HasFlag(CheckKinds.Physics);
        return finding with
        {
            Overloads = failure.Reached is { } reached
                ? TrueLoading.Overloads(snapshot, reached)
                : TrueLoading.Overloads(snapshot, areFlowsTrue, cancellation),
        };
    }

    /// <summary>A period beside the grid that its OPF should have had.</summary>
    public Snapshot Prepare(Period period)
    {
        period.RequireFit(settings.Baseline);
        var resolution = settings.Tolerances.Resolution.OrCoarser(Resolution.Of(period));
        return FreeFlows.Absorb(new Snapshot(period, topologies.Of(period), settings, resolution));
    }

    /// <summary>Runs the checks until one fails. Where that one shows the grid that the OPF saw, the rest go on with it.</summary>
    /// <returns>Which checks ran and failed, and all their failures as one.</returns>
    public (Finding Finding, CheckFailure? Failure) RunAll(Snapshot snapshot)
    {
        var (finding, all) = (new Finding { Time = snapshot.Period.Time, IsSolved = true }, (CheckFailure?)null);
        foreach (var check in checks.Where(check => settings.IsOn(check.Kind)))
        {
            var outcome = check.Run(snapshot);
            if (outcome.WasChecked)
            {
                finding = finding with { Checked = finding.Checked | check.Kind, Margins = outcome.Margins };
            }
            if (outcome.Failure is not { } failure)
            {
                continue;
            }

            if (all is null || failure.IsComplete)
            {
                finding = finding with { Failed = finding.Failed | check.Kind };
                all = all is null ? failure : all with { Changes = [.. all.Changes, .. failure.Changes] };
            }

            if (failure.Repaired(snapshot.Grid) is not { } seen)
            {
                break;
            }

            snapshot = snapshot.On(seen);
        }

        return (finding, all);
    }
}
