using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>Puts labelled episodes into a recording that the user brings. It is read once to plan them, and again to make them.</summary>
internal sealed class RecordedDrill
{
    private readonly Saboteur saboteur;
    private readonly ImmutableArray<StreamLabel> known;

    /// <param name="grid">Its impedances make the currents of a false state.</param>
    /// <param name="channels">The recording's table.</param>
    /// <param name="frames">A first reading of the recording.</param>
    /// <param name="labels">What is known to happen in it.</param>
    /// <param name="settings">What to put in.</param>
    /// <exception cref="InputException">The recording, its table and its labels do not match, or the episodes do not fit.</exception>
    public RecordedDrill(
        Grid grid,
        ImmutableArray<ChannelRow> channels,
        IEnumerable<AlignedFrame> frames,
        ImmutableArray<StreamLabel> labels,
        AttackSettings settings
    )
    {
        InputException.Require(
            channels.All(channel => (channel.Address?.IdCode ?? channel.Pmu) == channel.Pmu),
            $"attacks cannot be put into a recording whose IDCODEs repeat. Take one concentrator at a time."
        );
        var survey = new Survey(channels, frames);
        InputException.Require(
            survey.Sizes.Count > 0,
            $"no channel of the table has good data in the recording. 'phasors' lists the PMUs and channels that it has."
        );
        known = [.. labels.Where(label => label.End >= survey.First && label.Start <= survey.Last)];
        InputException.Require(
            labels.IsEmpty || !known.IsEmpty,
            $"no label falls in the recording, which runs from {Words.Time(survey.First)} to {Words.Time(survey.Last)}."
        );

        List<ChannelRow> present = [.. channels.Where(survey.Sizes.ContainsKey)];
        var fleet = present.Select(channel => channel.Pmu).Distinct().ToDictionary(pmu => Invariant($"{pmu}"));
        var victims = Saboteur.Victims(settings.Victims, fleet);
        var schedule = new EpisodeSchedule(
            settings,
            kind =>
                EpisodeKind.OfPmus.Contains(kind)
                    ? Saboteur.WhyImpossible(kind, present.Where(channel => victims.Contains(channel.Pmu)))
                    : "the grid itself can be changed only in a simulation"
        );
        var tamperer = new FrameTamperer(present, Admittances(grid, present, survey.Sizes), schedule.Reach);
        saboteur = new Saboteur(tamperer, victims, schedule.Draw(survey.First, survey.Seconds, survey.FramesPerSecond, known));
    }

    /// <summary>Those that were known and those of the frames made so far.</summary>
    public ImmutableArray<StreamLabel> Labels => [.. known.Concat(saboteur.Labels).OrderBy(label => label.Start)];

    public IEnumerable<AlignedFrame> Attacked(IEnumerable<AlignedFrame> frames) => frames.Select(saboteur.Apply);

    /// <summary>In siemens. Only currents beside a voltage are ever asked for, and those have a nominal voltage.</summary>
    private static Func<ChannelRow, Complex> Admittances(Grid grid, List<ChannelRow> channels, Dictionary<ChannelRow, double> sizes)
    {
        var volts = channels.Where(channel => channel.Branch is null).DistinctBy(channel => channel.Bus);
        var voltsAt = volts.ToDictionary(channel => channel.Bus, channel => sizes[channel]);
        var levels = NominalVoltages.Of(grid, [.. channels.Where(channel => voltsAt.ContainsKey(channel.Bus))], voltsAt, notes: []);
        return current =>
            current.Branch is { } branch && levels.TryGetValue(current.Bus, out var kv)
                ? BranchEnd.Of(grid, branch - 1, grid.IndexOf(current.Bus)).Own * grid.BaseMva / (kv * kv)
                : 0;
    }

    /// <summary>When a recording runs, and which channels it has.</summary>
    private sealed class Survey
    {
        private readonly HashSet<StreamConfiguration> streams = [];

        public Survey(ImmutableArray<ChannelRow> channels, IEnumerable<AlignedFrame> frames)
        {
            var unseen = channels.GroupBy(channel => channel.Pmu).ToDictionary(pmu => pmu.Key, pmu => pmu.ToList());
            foreach (var frame in frames)
            {
                var flaw = !frame.Changes.IsEmpty ? "its configuration changes" : frame.Time <= Last ? "its stamps go back" : null;
                InputException.Require(flaw is null, $"cut the recording at {Words.Time(frame.Time)}, where {flaw}.");
                First = First == default ? frame.Time : First;
                Last = frame.Time;
                foreach (var part in frame.Parts)
                {
                    FramesPerSecond = Math.Max(FramesPerSecond, part.Stream.FramesPerSecond);
                    NoteChannels(part, unseen);
                    if (streams.Add(part.Stream))
                    {
                        RequireOneDeviceEach(part.Stream, channels);
                    }
                }
            }
        }

        public DateTimeOffset First { get; }

        public DateTimeOffset Last { get; }

        /// <summary>That of its fastest stream.</summary>
        public double FramesPerSecond { get; }

        public double Seconds => (Last - First).TotalSeconds + 1 / FramesPerSecond;

        /// <summary>Each channel's first good magnitude, if it has one.</summary>
        public Dictionary<ChannelRow, double> Sizes { get; } = [];

        /// <summary>Episodes go by IDCODE, so another device with a victim's would be changed too, and labelled as the victim.</summary>
        private void RequireOneDeviceEach(StreamConfiguration stream, ImmutableArray<ChannelRow> channels)
        {
            var stations = streams.SelectMany(seen => seen.Pmus).ToLookup(pmu => pmu.Id, pmu => pmu.Station);
            foreach (var (pmu, channel) in stream.Pmus.Join(channels, pmu => pmu.Id, row => row.Pmu, (pmu, row) => (pmu, row)))
            {
                var isItsStream = channel.Address is not { Streams.IsEmpty: false } address || address.Streams.Contains(stream.Id);
                InputException.Require(
                    isItsStream && stations[pmu.Id].All(station => station == pmu.Station),
                    $"stream {stream.Id} has another device with PMU {pmu.Id}'s IDCODE. Take one concentrator at a time."
                );
            }
        }

        private void NoteChannels(DataFrame part, Dictionary<int, List<ChannelRow>> unseen)
        {
            foreach (var (block, pmu) in part.Stream.Pmus.Index().Where(pmu => part.FaultOf(pmu.Index) == DataFault.None))
            {
                unseen.GetValueOrDefault(pmu.Id)?.RemoveAll(channel =>
                    FrameTamperer.ValueOf(channel, part, block).Magnitude is > 0 and var size && Sizes.TryAdd(channel, size)
                );
            }
        }
    }
}
