using Gridwarden.Detection.Checks.Dispatch;
using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Detection.Checks.Prices;
using Gridwarden.Detection.Checks.Voltages;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Checks;

/// <summary>Holds one period at a time against the trusted grid. It belongs to one thread, and periods do not affect each other.</summary>
internal sealed class BaselineChecks(CheckSettings settings, CancellationToken cancellation)
{
    private readonly Topologies topologies = new(settings.Baseline, settings.Opf);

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

        var (finding, objection) = Object(snapshot);
        if (objection is null)
        {
            return finding;
        }

        finding = finding with { Verdict = objection.Verdict, Reason = objection.Reason };
        if (objection.Verdict != Verdict.Tampered)
        {
            return finding;
        }

        finding = finding with { Suspects = objection.Suspects(settings.Baseline) };
        if (!findsOverloads)
        {
            return finding;
        }

        var areFlowsTrue = !finding.Failed.HasFlag(CheckKinds.Physics);
        return finding with
        {
            Overloads = objection.Reached is { } reached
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

    /// <summary>Runs the checks until one objects. Where that one shows the grid that the OPF saw, the rest go on with it.</summary>
    /// <returns>Which checks ran and failed, and all their objections as one.</returns>
    public (Finding Finding, Objection? Objection) Object(Snapshot snapshot)
    {
        var (finding, all) = (new Finding { Time = snapshot.Period.Time, IsSolved = true }, (Objection?)null);
        foreach (var check in checks.Where(check => settings.IsOn(check.Kind)))
        {
            var outcome = check.Run(snapshot);
            finding = outcome.WasChecked ? finding with { Checked = finding.Checked | check.Kind, Margins = outcome.Margins } : finding;
            if (outcome.Objection is not { } objection)
            {
                continue;
            }

            if (all is null || objection.IsComplete)
            {
                finding = finding with { Failed = finding.Failed | check.Kind };
                all = all is null ? objection : all with { Changes = [.. all.Changes, .. objection.Changes] };
            }

            if (objection.Repaired(snapshot.Grid) is not { } seen)
            {
                break;
            }

            snapshot = snapshot.On(seen);
        }

        return (finding, all);
    }
}
