using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>A channel that is left out of the calibration, with the reason in words.</summary>
internal sealed record DoubtfulChannel(int Pmu, string Channel, string Kind, string Evidence);

/// <summary>
/// Finds what is too far off to be a steady error, and leaves it out of an operating point. It takes the best explanation of
/// the worst disagreement and looks again. Then it tries each finding once more with the others gone, which may have bent it.
/// </summary>
internal sealed class WiringCheck
{
    // Explanations whose costs are this close are equally good.
    private const double Tie = 2;

    // A witness whose rows hold less misfit than this is not worth a look.
    private const double LeastHeat = 3;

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
            TryAround(model.Rows[fault.Rows.First()].Witness);
            Search(cleared, cancellation);
        }
    }

    public IEnumerable<DoubtfulChannel> Doubts =>
        from fault in faults
        from explanation in fault.Equal
        where explanation.Kind != Explanation.OpenBranch
        from row in explanation.Rows
        where row < model.Channels.Count
        orderby row
        select new DoubtfulChannel(
            model.Channels[row].Pmu,
            model.Channels[row].Name,
            explanation.Kind,
            explanation.Evidence + Otherwise(fault, explanation)
        );

    /// <summary>The indices of branches that the grid has closed and the PMUs show open.</summary>
    public IEnumerable<int> OpenBranches =>
        RowsOf(Explanation.OpenBranch).Select(row => model.Rows[row].Branch).Where(branch => branch >= 0).Distinct();

    /// <summary>The currents that were left out for their branch's impedance.</summary>
    public IEnumerable<int> MisfitCurrents => RowsOf(Explanation.Impedance).Where(row => model.Rows[row].IsCurrent);

    /// <summary>The numbers of buses that do have an injection.</summary>
    public IEnumerable<int> InjectingBuses => RowsOf(Explanation.Injection).Select(row => model.Grid.Buses[model.Rows[row].Bus].Number);

    /// <summary>The currents in use that would fit reversed too, because they are small beside the voltages' errors.</summary>
    public ImmutableArray<Channel> UnconfirmedCurrents()
    {
        List<Channel> unconfirmed = [];
        for (var pmu = 0; pmu < model.PmuIds.Length; pmu++)
        {
            var region = point.Around(pmu);
            var bound = region.MisfitWithout() + Significance.Threshold(0);
            var currents = region.UsedRowsOf(pmu).Where(row => model.Rows[row].IsCurrent);
            unconfirmed.AddRange(currents.Where(row => region.Scaling([row]).At(-2) <= bound).Select(row => model.Channels[row]));
        }

        return [.. unconfirmed];
    }

    private IEnumerable<int> RowsOf(string kind) =>
        faults.SelectMany(fault => fault.Equal).Where(explanation => explanation.Kind == kind).SelectMany(explanation => explanation.Rows);

    private string Otherwise(Fault fault, Explanation told)
    {
        var others = fault.Equal.Concat(fault.Near).Where(other => other != told && other.Rows[0] < model.Channels.Count);
        var causes = others.Select(Cause).Distinct().Except([Cause(told)]).ToList();
        return causes.Count == 0 ? "" : $" The fault could also be in {Words.List(causes, most: 4, conjunction: "or")}.";

        string Cause(Explanation explanation) =>
            model.Channels[explanation.Rows[0]] is var channel && explanation.Kind == Explanation.Impedance
                ? $"the impedance of branch {channel.Branch}"
                : $"PMU {channel.Pmu}'s {Words.Quote(channel.Name)}";
    }

    private void Search(HashSet<int> cleared, CancellationToken cancellation)
    {
        while (Hottest(cleared) is { } centre)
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

        var witness = model.Rows[fault.Rows.First()].Witness;
        faults.Add(witness == centre ? fault : Best(witness) ?? fault);
        point.LeaveOut(faults[^1].Rows);
        return true;
    }

    private int? Hottest(HashSet<int> cleared)
    {
        var (weights, residuals) = (point.Estimator.Weights, point.Estimator.Residuals);
        var heats = new double[model.Witnesses];
        for (var row = 0; row < weights.Length; row++)
        {
            heats[model.Rows[row].Witness] += point.Uses(row) ? weights[row] * residuals[row].Energy() : 0;
        }

        var hot = Enumerable.Range(0, heats.Length).Where(witness => heats[witness] > LeastHeat && !cleared.Contains(witness));
        return hot.Select(witness => (int?)witness).MaxBy(witness => heats[witness!.Value]);
    }

    /// <summary>Null if nothing around the witness needs explaining.</summary>
    private Fault? Best(int centre)
    {
        var region = point.Around(centre);
        if (region.MisfitWithout() < Significance.Threshold(0))
        {
            return null;
        }

        var all = new Explanations(point, region).Significant().OrderBy(explanation => explanation.Cost).ToList();
        if (all is not [var best, ..])
        {
            return null;
        }

        // Two faults of the same size are no rivals: each is still there when the other is gone.
        var remaining = region.MisfitWithoutRows(best.Rows);
        var rivals = all.Skip(1)
            .Where(other => other.Cost <= best.Cost + Tie + Explanation.FreedomCost)
            .Where(other => remaining - region.MisfitWithoutRows([.. best.Rows, .. other.Rows]) < Significance.Threshold(0) / 2)
            .ToList();
        List<Explanation> equal = [best];
        foreach (var other in rivals.Where(other => other.Cost <= best.Cost + Tie && other.Freedom == best.Freedom))
        {
            equal.AddRange(equal.Any(taken => taken.Rows.Intersect(other.Rows).Any()) ? [] : [other]);
        }

        return new(equal, [.. rivals.Except(equal).Where(other => other.Kind != Explanation.Unexplained)]);
    }

    /// <param name="Equal">The best explanation and those as good. The rows of all are left out.</param>
    /// <param name="Near">Those that are worth a mention.</param>
    private sealed record Fault(List<Explanation> Equal, List<Explanation> Near)
    {
        public IEnumerable<int> Rows => Equal.SelectMany(explanation => explanation.Rows);
    }
}
