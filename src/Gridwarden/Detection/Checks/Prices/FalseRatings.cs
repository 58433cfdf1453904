using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks.Prices;

/// <summary>One edit of the OPF's limits, and how well the prices fit with it.</summary>
internal sealed record RatingReading(SuspectEdit Edit, PriceFit Fit, bool IsLowered = false);

/// <summary>What each edit of a branch's ratings, or of the list of contingencies, would do to the prices.</summary>
internal sealed class FalseRatings(Congestion congestion)
{
    private const int MostTies = 6;
    private const int MostPenalised = 200;

    // Against an edit that scales both of a branch's ratings, one that needs them changed differently.
    private const double Uneven = 0.1;

    private readonly PriceLaw law = congestion.Law;
    private readonly BranchLoading loading = congestion.Loading;
    private readonly Snapshot snapshot = congestion.Snapshot;

    /// <summary>A false rating can bind only as the grid stands, or after the contingency that loads the branch most.</summary>
    public static IEnumerable<LoadedLimit> PlacesToBind(BranchLoading loading, int branch) =>
        Heaviest(loading.AfterContingencies(branch, MostTies)).Prepend(loading.Of(new MonitoredFlow(branch)));

    /// <summary>The OPF does not know of one contingency.</summary>
    public RatingReading Dropped(PriceFit start, int outage)
    {
        var worst = start.Limits.Penalised.Where(limit => limit.Flow.Outage == outage).MaxBy(limit => limit.LoadMw / limit.RatingMw)!;
        var evidence = "seems to be missing from the contingencies: "
            + Invariant($"its loss would put {worst.LoadMw:#,0.0#} MW on {snapshot.Grid.DescribeBranch(worst.Branch)}, ")
            + $"though {worst.TrueRating}";
        return new(
            new SuspectEdit(outage, TamperKind.Contingency, evidence),
            Fit(start.Limits.Without(limit => limit.Flow.Outage == outage), start)
        );
    }

    /// <summary>The OPF has one branch's ratings too high.</summary>
    public RatingReading Raised(PriceFit start, int branch)
    {
        var exceeded = start.Limits.Penalised.FindAll(limit => limit.Branch == branch);
        var places = PlacesToBind(loading, branch).Where(limit => limit.IsExceeded).ToList();
        var others = start.Limits.Without(limit => limit.Branch == branch && limit.IsExceeded);
        var fit = Fit(others with { Binding = [.. others.Binding, .. places] }, start);

        var bindsAtTrueRating = others.Binding.Exists(limit => limit.Branch == branch && IsFelt(fit, limit));
        var likelihood = bindsAtTrueRating ? Uneven : 0.9;
        if (places.Where(limit => IsFelt(fit, limit)).MaxBy(limit => fit.Shadows[limit]) is { } binding)
        {
            // A false rating's shadow price is the penalty only if even that rating is exceeded.
            var isPenalty = Math.Abs(fit.Shadows[binding] - congestion.Penalty) <= 1e-3 * congestion.Penalty;
            return new(Binding(binding, "is allowed", fit.Shadows[binding], isPenalty ? Uneven * likelihood : likelihood), fit);
        }

        var worst = exceeded.MaxBy(limit => limit.LoadMw / limit.RatingMw)!;
        var evidence = $"carries {Load(worst)} at no penalty, though {worst.TrueRating}: the OPF's is at least that";
        return new(new SuspectEdit(branch, TamperKind.Limit, evidence, null, likelihood), fit);
    }

    /// <summary>The OPF has one branch's ratings too low, and keeps to them. Null if the prices show no sign of that.</summary>
    public RatingReading? Lowered(PriceFit start, int branch) => Lowered(start, [.. PlacesToBind(loading, branch)], []);

    /// <summary>The same with ratings so low that the OPF pays the penalty after the branch's heaviest contingencies.</summary>
    public RatingReading? LoweredBeyondReach(PriceFit start, RatingReading simple)
    {
        var standing = loading.Of(new MonitoredFlow(simple.Edit.Branch));
        var after = loading.AfterContingencies(standing.Branch, MostPenalised);
        var shadow = PlacesToBind(loading, standing.Branch).Sum(limit => simple.Fit.Shadows[limit]);
        var most = snapshot.Settings.Opf.Security.Penalty is { } penalty
            ? Math.Min(after.Count, (int)Math.Min(2 * shadow / penalty + 0.5, MostPenalised))
            : 0;

        RatingReading? best = null;
        for (var count = 1; count <= most && best?.Fit.Explains != true; count++)
        {
            var reading = Lowered(start, [standing, .. Heaviest(after[count..])], after[..count]);
            if (reading is not null && (best is null || reading.Fit.ChiSquare < best.Fit.ChiSquare))
            {
                best = reading;
            }
        }

        return best;
    }

    private static IEnumerable<LoadedLimit> Heaviest(List<LoadedLimit> falling) =>
        falling.TakeWhile(limit => limit.LoadMw >= falling[0].LoadMw - limit.DoubtMw).Take(MostTies);

    private RatingReading? Lowered(PriceFit start, List<LoadedLimit> places, List<LoadedLimit> penalised)
    {
        List<LoadedLimit> added = [.. penalised.Where(limit => !limit.IsExceeded)];
        var fit = Fit(
            new([.. start.Limits.Binding, .. places.Where(limit => !limit.IsReached)], [.. start.Limits.Penalised, .. added]),
            start
        );
        var felt = places.FindAll(limit => !limit.IsReached && fit.Shadows[limit] > 0);
        if (added.Count > 0 && felt.TrueForAll(limit => limit.Flow.Outage is null))
        {
            return new(Overloaded(added[^1], Math.Sqrt(added[^1].LoadMw + 1) * Uneven), fit, IsLowered: true);
        }

        if (felt.Where(limit => added.Count == 0 || limit.Flow.Outage is not null).MaxBy(limit => fit.Shadows[limit]) is not { } binding)
        {
            return null;
        }

        var likelihood = Likelihood(binding, added.Count > 0 ? [] : places) * (felt.Count(limit => IsFelt(fit, limit)) > 1 ? Uneven : 1);
        return new(Binding(binding, "is held to", fit.Shadows[binding], likelihood), fit, IsLowered: true);
    }

    /// <summary>Heavy branches make better targets, false ratings tend to be round, and most edits scale both ratings.</summary>
    private static double Likelihood(LoadedLimit binding, List<LoadedLimit> places)
    {
        var share = binding.LoadMw / binding.RatingMw;
        var isEven = places.TrueForAll(limit => limit.LoadMw - limit.DoubtMw <= share * limit.RatingMw + binding.DoubtMw || share == 0);
        var roundness = SuspectEdit.RoundnessOfRating(binding.LoadMw, binding.RatingMw, binding.DoubtMw);
        return Math.Sqrt(binding.LoadMw + 1) * roundness * (isEven ? 1 : Uneven);
    }

    private SuspectEdit Binding(LoadedLimit limit, string verb, double shadow, double likelihood)
    {
        // A shadow price that is the penalty shows only that the false rating is exceeded, and not by how much.
        if (snapshot.Settings.Opf.Security.Penalty is { } penalty && shadow >= 0.999 * penalty && !limit.IsExceeded)
        {
            return Overloaded(limit, likelihood);
        }

        var price = Invariant($"the prices show it binding there, at {shadow:#,0.0#} a MWh");
        return new(limit.Branch, TamperKind.Limit, $"{verb} {Load(limit)}, though {limit.TrueRating}: {price}", null, likelihood)
        {
            Setting = new(limit.LoadMw, limit.DoubtMw),
        };
    }

    private SuspectEdit Overloaded(LoadedLimit limit, double likelihood)
    {
        var evidence = $"is priced as overloaded at {Load(limit)}, though {limit.TrueRating}: the OPF's is below that";
        return new SuspectEdit(limit.Branch, TamperKind.Limit, evidence, null, likelihood);
    }

    private string Load(LoadedLimit limit) => Invariant($"{limit.LoadMw:#,0.0#} MW{limit.Flow.When(snapshot.Grid)}");

    /// <summary>Whether a limit's shadow price is more than the rounding of prices could give it.</summary>
    private bool IsFelt(PriceFit fit, LoadedLimit limit) => fit.Shadows[limit] > 2 * law.Tolerance;

    private PriceFit Fit(PricedLimits limits, PriceFit start) => law.RoughFit(limits, congestion.Penalty, start);
}
