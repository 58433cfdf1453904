using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>A channel that is left out of the calibration, with the reason in words.</summary>
internal sealed record DoubtfulChannel(int Pmu, string Channel, string Kind, string Evidence)
{
    /// <summary>One for each of a channel's rows in the table.</summary>
    public static IEnumerable<DoubtfulChannel> Of(Channel channel, string kind, string evidence) =>
        channel.Names.Select(name => new DoubtfulChannel(channel.Pmu, name, kind, evidence));
}

/// <summary>
/// Finds what is too far off to be a steady error, and leaves it out of an operating point. It takes the best hypothesis of
/// the worst disagreement and looks again. Then it tries each fault once more with the others gone, which may have bent it.
/// </summary>
internal sealed class WiringCheck
{
    // Hypotheses whose costs are this close are equally good.
    private const double Tie = 2;

    // A group whose rows hold less misfit than this is not worth a look.
    private const double LeastMisfit = 3;

    private readonly OperatingPoint point;
    private readonly MeasurementModel model;
    private readonly List<Fault> faults = [];

    public WiringCheck(OperatingPoint point, CancellationToken cancellation)
    {
        (this.point, model) = (point, point.Model);
        HashSet<int> cleared = [];
        Search(cleared, cancellation);
        foreach (var fault in faults.Count > 1 ? faults.ToList() : [])
        {
            faults.Remove(fault);
            point.TakeBack(fault.Rows);
            TryAround(model.Rows[fault.Rows.First()].Group);
            Search(cleared, cancellation);
        }
    }

    public IEnumerable<DoubtfulChannel> Doubts =>
        from fault in faults
        from hypothesis in fault.Equal
        where hypothesis.Kind != Hypothesis.OpenBranch
        from row in hypothesis.Rows
        where !model.Rows[row].IsZeroInjection
        orderby row
        let channel = model.Channels[row]
        let ofPhases = channel.Phases.IsEmpty ? "" : " This is said of the positive sequence, so it holds for all three phases' rows."
        from doubt in DoubtfulChannel.Of(channel, hypothesis.Kind, hypothesis.Evidence + ofPhases + Otherwise(fault, hypothesis))
        select doubt;

    /// <summary>The indices of branches that the grid has closed and the PMUs show open.</summary>
    public IEnumerable<int> OpenBranches =>
        RowsOf(Hypothesis.OpenBranch).Where(row => model.Rows[row].IsCurrent).Select(row => model.Rows[row].Branch).Distinct();

    /// <summary>The currents that were left out for their branch's impedance.</summary>
    public IEnumerable<int> MisfitCurrents => RowsOf(Hypothesis.Impedance).Where(row => model.Rows[row].IsCurrent);

    /// <summary>The numbers of buses that do have an injection.</summary>
    public IEnumerable<int> InjectingBuses => RowsOf(Hypothesis.Injection).Select(row => model.Grid.Buses[model.Rows[row].Bus].Number);

    /// <summary>The currents in use that would fit reversed too, because they are small beside the voltages' errors.</summary>
    public ImmutableArray<Channel> UnconfirmedCurrents()
    {
        List<Channel> unconfirmed = [];
        for (var pmu = 0; pmu < model.PmuIds.Length; pmu++)
        {
            var region = point.Around(pmu);
            var bound = region.Fit() + ChiSquare.Threshold(0);
            var currents = region.UsedRowsOf(pmu).Where(row => model.Rows[row].IsCurrent);
            unconfirmed.AddRange(currents.Where(row => region.Scaling([row]).At(-2) <= bound).Select(row => model.Channels[row]));
        }

        return [.. unconfirmed];
    }

    private IEnumerable<int> RowsOf(string kind) =>
        faults.SelectMany(fault => fault.Equal).Where(hypothesis => hypothesis.Kind == kind).SelectMany(hypothesis => hypothesis.Rows);

    private string Otherwise(Fault fault, Hypothesis told)
    {
        var others = fault.Equal.Concat(fault.Near).Where(other => other != told && !model.Rows[other.Rows[0]].IsZeroInjection);
        var causes = others.Select(Cause).Distinct().Except([Cause(told)]).ToList();
        return causes.Count == 0 ? "" : $" The fault could also be in {Words.List(causes, most: 4, conjunction: "or")}.";

        string Cause(Hypothesis hypothesis)
        {
            var channel = model.Channels[hypothesis.Rows[0]];
            return hypothesis.Kind == Hypothesis.Impedance
                ? $"the impedance of branch {channel.Branch}"
                : $"PMU {channel.Pmu}'s {Words.Quote(channel.Name)}";
        }
    }

    private void Search(HashSet<int> cleared, CancellationToken cancellation)
    {
        while (WorstGroup(cleared) is { } centre)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!TryAround(centre))
            {
                cleared.Add(centre);
            }
        }
    }

    private bool TryAround(int centre)
    {
        if (Best(centre) is not { } fault)
        {
            return false;
        }

        var group = model.Rows[fault.Rows.First()].Group;
        faults.Add(group == centre ? fault : Best(group) ?? fault);
        point.LeaveOut(faults[^1].Rows);
        return true;
    }

    private int? WorstGroup(HashSet<int> cleared)
    {
        var misfits = new double[model.Groups.Length];
        model.SumMisfits(point.Estimator, misfits);
        var open = Enumerable.Range(0, misfits.Length).Where(group => misfits[group] > LeastMisfit && !cleared.Contains(group));
        return open.Select(group => (int?)group).MaxBy(group => misfits[group!.Value]);
    }

    /// <summary>Null if nothing around the group needs explaining.</summary>
    private Fault? Best(int centre)
    {
        var region = point.Around(centre);
        if (region.Fit() < ChiSquare.Threshold(0))
        {
            return null;
        }

        var all = new FaultHypotheses(point, region).Significant().OrderBy(hypothesis => hypothesis.Cost).ToList();
        if (all is not [var best, ..])
        {
            return null;
        }

        // Two faults of the same size are no rivals: each is still there when the other is gone.
        var remaining = region.FitWithoutRows(best.Rows);
        var rivals = all.Skip(1)
            .Where(other => other.Cost <= best.Cost + Tie + Hypothesis.FreedomCost)
            .Where(other => remaining - region.FitWithoutRows([.. best.Rows, .. other.Rows]) < ChiSquare.Threshold(0) / 2)
            .ToList();
        List<Hypothesis> equal = [best];
        foreach (var other in rivals.Where(other => other.Cost <= best.Cost + Tie && other.Freedom == best.Freedom))
        {
            if (!equal.Any(taken => taken.Rows.Intersect(other.Rows).Any()))
            {
                equal.Add(other);
            }
        }

        return new(equal, [.. rivals.Except(equal).Where(other => other.Kind != Hypothesis.Unexplained)]);
    }

    /// <param name="Equal">The best hypothesis and those as good. The rows of all are left out.</param>
    /// <param name="Near">Those that are worth a mention.</param>
    private sealed record Fault(List<Hypothesis> Equal, List<Hypothesis> Near)
    {
        public IEnumerable<int> Rows => Equal.SelectMany(hypothesis => hypothesis.Rows);
    }
}
