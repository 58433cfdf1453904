using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>Each PMU's model of honest changes. Building one takes milliseconds, so few are built at a time, and they are kept.</summary>
internal sealed class ChangeModels(MeasurementModel model, CalibrationModel learned, int[][] nearest)
{
    // Each takes up to a megabyte.
    private const int MostKept = 500;

    // A PMU that has not been trusted for this long is replaced as a reference. A model then stands for as long.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Dictionary<int, (ChangeModel Model, DateTimeOffset Built)> kept = [];
    private readonly DateTimeOffset[] lastTrusted = new DateTimeOffset[model.PmuIds.Length];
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

    /// <summary>Whether some other PMU could serve to compare this one with.</summary>
    public bool HasReference(int pmu) =>
        nearest[pmu].Any(IsAvailable) || (kept.TryGetValue(pmu, out var known) && known.Model.Pmus.Skip(1).Any(IsAvailable));

    /// <summary>Null if it is yet to be built. While most of the nearest PMUs are away, it is made of others.</summary>
    public ChangeModel? Of(int pmu)
    {
        var hasNearest = AreMostlyAvailable(nearest[pmu]);
        if (kept.TryGetValue(pmu, out var known))
        {
            var references = known.Model.Pmus[1..];
            var serves = hasNearest ? references.SequenceEqual(nearest[pmu]) : AreMostlyAvailable(references);
            if (serves || Builds == 0 || (latest.Time - known.Built).Duration() < Patience)
            {
                return known.Model;
            }
        }

        if (Builds == 0)
        {
            return null;
        }

        if (kept.Count >= MostKept && !kept.ContainsKey(pmu))
        {
            kept.Remove(kept.MinBy(entry => entry.Value.Built).Key);
        }

        Builds--;
        var vicinity = new Vicinity(model, pmu, other => hasNearest || IsAvailable(other));
        kept[pmu] = (new ChangeModel(model, learned, vicinity, latest.Values), latest.Time);
        return kept[pmu].Model;
    }

    private bool IsAvailable(int pmu) => (latest.Time - lastTrusted[pmu]).Duration() < Patience;

    private bool AreMostlyAvailable(int[] pmus) => pmus.Length > 0 && 2 * pmus.Count(IsAvailable) >= pmus.Length;
}
