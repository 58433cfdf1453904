using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>Makes an event of each change of configuration: those that come in the stream, and those made since the calibration.</summary>
internal sealed class ConfigurationCheck(ImmutableArray<CalibratedPmu> pmus, EventLog events)
{
    private readonly Dictionary<int, CalibratedPmu> calibrated = pmus.ToDictionary(pmu => pmu.Id);
    private readonly HashSet<(string, int)> streams = [];

    public void Check(AlignedFrame frame)
    {
        foreach (var change in frame.Changes)
        {
            Note(change.Pmus, $"The source's {change.Description}.");
        }

        foreach (var part in frame.Parts.Where(part => streams.Add(part.Stream.Key)))
        {
            ImmutableArray<int> changed = [.. part.Stream.Pmus.Where(HasChanged).Select(pmu => pmu.Id)];
            if (!changed.IsEmpty)
            {
                Note(changed, $"The change count or station name of {Words.Named("PMU", changed)} is not what it was at calibration.");
            }
        }
    }

    private bool HasChanged(PmuConfiguration pmu) =>
        calibrated.TryGetValue(pmu.Id, out var known) && (known.Station, known.ChangeCount) != (pmu.Station, pmu.ChangeCount);

    private void Note(ImmutableArray<int> changed, string what)
    {
        var evidence = $"{what} Channels are still matched by name. Calibrate again if the change was meant.";
        events.Note(new(EventKind.Configuration, evidence) { Pmus = changed, Certain = true }, events.Now);
    }
}
