using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>Each PMU's model of honest changes. Building one takes milliseconds, so few are built at a time, and they are kept.</summary>
internal sealed class ChangeModels(MeasurementModel model, CalibrationModel learned, int[][] nearest)
{
    // Each takes about a megabyte.
    private const int MostKept = 500;

    // A PMU that has not been trusted for this long is replaced as a reference. A model then stands for as long.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    // A model holds the flows and angles of the moment at which it was built, and those move with the load.
    private static readonly TimeSpan Life = TimeSpan.FromMinutes(5);

    private readonly Dictionary<int, Kept> kept = [];
    private readonly DateTimeOffset?[] lastTrusted = new DateTimeOffset?[model.PmuIds.Length];
    private Snapshot latest = new(0, 0);

    /// <summary>How many more may be built before the next snapshot.</summary>
    public int Builds { get; private set; }

    public void Advance(Snapshot snapshot, Func<int, bool> isTrusted, int builds)
    {
        latest = snapshot;
        Builds = builds;
        for (var pmu = 0; pmu < lastTrusted.Length; pmu++)
        {
            lastTrusted[pmu] = isTrusted(pmu) ? latest.Time : lastTrusted[pmu];
        }
    }

    /// <summary>Whether it has lately sent data of a live bus that nothing contradicted.</summary>
    public bool IsAvailable(int pmu) => (latest.Time - lastTrusted[pmu])?.Duration() < Patience;

    /// <summary>Whether some other PMU could serve to compare this one with.</summary>
    public bool HasReference(int pmu) =>
        nearest[pmu].Any(IsAvailable) || (kept.TryGetValue(pmu, out var known) && known.Model.Pmus.Skip(1).Any(IsAvailable));

    /// <summary>Null if it is yet to be built. While most of the nearest PMUs are away, it is made of others.</summary>
    public ChangeModel? Of(int pmu)
    {
        var hasNearest = AreMostlyAvailable(nearest[pmu]);
        var known = kept.GetValueOrDefault(pmu);
        if (Builds == 0 || (known is not null && Serves(known, hasNearest)))
        {
            return known?.Model;
        }

        if (known is null && kept.Count >= MostKept)
        {
            kept.Remove(kept.MinBy(entry => entry.Value.Built).Key);
        }

        Builds--;
        var vicinity = new Vicinity(model, pmu, other => hasNearest || IsAvailable(other));
        var built = new ChangeModel(model, learned, vicinity, latest.Values);
        kept[pmu] = new(built, latest.Time, Array.FindAll(built.Pmus, other => !latest.Has[other]));
        return built;
    }

    /// <summary>A PMU with an offset keeps its model however old, since its present phasors are no operating point.</summary>
    private bool Serves(Kept known, bool hasNearest)
    {
        var pmu = known.Model.Pmus[0];
        var references = known.Model.Pmus[1..];
        var age = (latest.Time - known.Built).Duration();
        var hasRightPmus = hasNearest ? references.SequenceEqual(nearest[pmu]) : AreMostlyAvailable(references);
        var isOutdated = IsAvailable(pmu) && (age > Life || known.Lacking.Any(IsAvailable));
        return age < Patience || (hasRightPmus && !isOutdated);
    }

    private bool AreMostlyAvailable(int[] pmus) => pmus.Length > 0 && 2 * pmus.Count(IsAvailable) >= pmus.Length;

    /// <param name="Model">The model.</param>
    /// <param name="Built">When.</param>
    /// <param name="Lacking">Its PMUs that had no good data then.</param>
    private sealed record Kept(ChangeModel Model, DateTimeOffset Built, int[] Lacking);
}
