using System.Diagnostics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>
/// Plays the episodes that befall PMUs. Each victim is drawn at its episode's first frame, among the PMUs that have good data there
/// and are in no other episode.
/// </summary>
/// <param name="tamperer">Changes the frames.</param>
/// <param name="victims">The IDCODEs that may be drawn.</param>
/// <param name="episodes">In order. Those that befall the grid are passed over.</param>
internal sealed class Saboteur(FrameTamperer tamperer, IReadOnlySet<int> victims, IEnumerable<Episode> episodes)
{
    private readonly Timeline timeline = new(episodes.Where(episode => EpisodeKind.OfPmus.Contains(episode.Kind)));

    /// <summary>Of the episodes so far.</summary>
    public List<StreamLabel> Labels => timeline.Labels;

    /// <summary>The IDCODEs of some ids, or of the whole fleet if there are none.</summary>
    /// <exception cref="InputException">An id is not in the fleet.</exception>
    public static HashSet<int> Victims(ImmutableArray<string> ids, IReadOnlyDictionary<string, int> fleet) =>
        ids.FirstOrDefault(id => !fleet.ContainsKey(id)) is { } unknown
            ? throw new InputException($"there is no PMU {Words.Quote(unknown)} to attack. The PMUs are {Words.List(fleet.Keys)}.")
            : [.. ids.IsEmpty ? fleet.Values : ids.Select(id => fleet[id])];

    /// <summary>Why none of the PMUs that measure some channels can have a kind of episode, or null.</summary>
    public static string? WhyImpossible(EpisodeKind kind, IEnumerable<ChannelRow> channels)
    {
        var able = channels.Where(channel => Suits(kind, channel)).DistinctBy(channel => channel.Pmu).Count();
        return able >= VictimsOf(kind) ? null
            : kind == EpisodeKind.TwoClocks ? "it needs two victims"
            : $"no victim measures a {(kind == EpisodeKind.Current ? "current" : "voltage")}";
    }

    public AlignedFrame Apply(AlignedFrame honest)
    {
        timeline.Advance(honest.Time, episode => Begin(episode, honest));
        return tamperer.Apply(honest);
    }

    private static int VictimsOf(EpisodeKind kind) => kind == EpisodeKind.TwoClocks ? 2 : 1;

    private static bool Suits(EpisodeKind kind, ChannelRow channel) =>
        kind == EpisodeKind.Current
            ? channel.Branch is not null
            : channel.Branch is null || (kind != EpisodeKind.Voltage && kind != EpisodeKind.FalseState);

    private static Misbehaviour MisbehaviourOf(Episode episode, int channel)
    {
        var size = episode.Size ?? 0;
        return episode.Kind.Name switch
        {
            "clock" or "two-clocks" => new Misbehaviour.Clock(size),
            "clock-drift" => new Misbehaviour.Clock(0, size / episode.Duration.TotalSeconds),
            "voltage" or "current" => new Misbehaviour.Scaled(channel, 1 + size),
            "false-state" => new Misbehaviour.FalseState(size),
            "frozen" => new Misbehaviour.Frozen(),
            "replay" => new Misbehaviour.Replay(size),
            "unlocked" => new Misbehaviour.Unlocked(size),
            "dropout" => new Misbehaviour.Dropout(),
            var other => throw new UnreachableException($"A {other} does not befall a PMU."),
        };
    }

    private (StreamLabel, Action) Begin(Episode episode, AlignedFrame frame)
    {
        var busy = timeline.Running.SelectMany(label => label.Pmus).ToHashSet();
        var free = Targets(episode.Kind, frame)
            .Where(target => !busy.Contains(Invariant($"{target.Pmu}")))
            .DistinctBy(target => target.Pmu);
        var chosen = episode.Random.Shuffled(free).Take(VictimsOf(episode.Kind)).OrderBy(target => target.Pmu).ToList();
        InputException.Require(
            chosen.Count == VictimsOf(episode.Kind),
            $"the {episode.Kind.Name} at {Words.Time(frame.Time)} has no victim: none with good data there is free of another episode."
        );

        var channel = tamperer.Channels[chosen[0].Pmu].ToList().IndexOf(chosen[0]);
        chosen.ForEach(target => tamperer.Set(target.Pmu, MisbehaviourOf(episode, channel)));
        var label = episode.Label(frame.Time) with
        {
            Pmus = [.. chosen.Select(target => Invariant($"{target.Pmu}"))],
            Branch = episode.Kind == EpisodeKind.Current ? chosen[0].Branch : null,
        };
        return (label, () => chosen.ForEach(target => tamperer.Set(target.Pmu, null)));
    }

    /// <summary>The channels with good data that an episode could befall, the largest of each PMU first.</summary>
    private IEnumerable<ChannelRow> Targets(EpisodeKind kind, AlignedFrame frame) =>
        from part in frame.Parts
        from block in Enumerable.Range(0, part.Status.Length)
        let pmu = part.Stream.Pmus[block].Id
        where victims.Contains(pmu) && part.FaultOf(block) == DataFault.None
        from channel in tamperer.Channels[pmu]
        let size = FrameTamperer.ValueOf(channel, part, block).Magnitude
        where size > 0 && Suits(kind, channel)
        orderby pmu, size descending
        select channel;
}
