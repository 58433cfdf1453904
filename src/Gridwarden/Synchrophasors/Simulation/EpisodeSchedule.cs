using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>One attack or one spell of honest trouble, before it is known whom it befalls.</summary>
/// <param name="Kind">What happens.</param>
/// <param name="Start">It begins at the first frame from then on.</param>
/// <param name="Duration">How long it lasts.</param>
/// <param name="Size">Signed, or null for a kind that has none.</param>
/// <param name="Random">Its own stream, from which its victim is drawn.</param>
internal sealed record Episode(EpisodeKind Kind, DateTimeOffset Start, TimeSpan Duration, double? Size, RandomStream Random)
{
    public StreamLabel Label(DateTimeOffset first) => new(first, first, Kind.Name, EpisodeKind.Attacks.Contains(Kind)) { Size = Size };
}

/// <summary>Draws when each episode starts, its kind and its size.</summary>
internal sealed class EpisodeSchedule
{
    // A day.
    public const int MostSeconds = 86_400;

    // Frozen and replayed data need honest frames before them.
    private const double LeadSeconds = 1;

    // The room in which a start is drawn, so that a detector cannot learn a rhythm.
    private const double JitterSeconds = 1;

    private readonly AttackSettings settings;
    private readonly EpisodeKind[] kinds;
    private readonly Dictionary<EpisodeKind, (double Least, double Most)> sizes = [];

    /// <param name="settings">What is asked for.</param>
    /// <param name="whyImpossible">Why this fleet or recording cannot have a kind, or null if it can.</param>
    /// <exception cref="InputException">A setting is out of range, or a kind is unknown or impossible.</exception>
    public EpisodeSchedule(AttackSettings settings, Func<EpisodeKind, string?> whyImpossible)
    {
        this.settings = settings;
        InputException.Require(settings.DurationSeconds is > 0 and <= MostSeconds, $"the duration must be above 0 s and at most a day.");
        InputException.Require(settings.GapSeconds is >= LeadSeconds and <= MostSeconds, $"the gap must be from {LeadSeconds} s to a day.");
        InputException.Require(settings.Count is null or (> 0 and <= MostSeconds), $"the count must be from 1 to {MostSeconds:N0}.");
        InputException.Require(
            settings.StartSeconds.IsEmpty || (settings.Count is null && settings.DuringSeconds is null),
            $"chosen starts already say when and how many. Leave out the count and --during."
        );

        var byDefault = settings.DuringSeconds is null ? EpisodeKind.All : EpisodeKind.Attacks;
        var possible = byDefault.Where(kind => whyImpossible(kind) is null);
        kinds = [.. settings.Kinds.IsEmpty ? possible : settings.Kinds.Select(EpisodeKind.Named)];
        foreach (var kind in kinds)
        {
            InputException.Require(whyImpossible(kind) is null, $"there can be no {kind.Name} here: {whyImpossible(kind)}.");
        }

        foreach (var (name, size) in settings.Sizes)
        {
            var kind = EpisodeKind.Named(name);
            InputException.Require(kind.Limit > 0, $"the kind {kind.Name} has no size.");
            InputException.Require(
                size.Least > 0 && size.Least <= size.Most && size.Most <= kind.Limit,
                $"the size of {kind.Name} must be above 0 and at most {kind.Limit}, with the least first. Its sign is drawn at random."
            );
            sizes[kind] = size;
        }
    }

    /// <summary>How long a recording the episodes need.</summary>
    public double NeededSeconds =>
        settings.GapSeconds
        + (
            settings.StartSeconds.IsEmpty
                ? (settings.Count ?? 2 * kinds.Length) * (SlotSeconds + JitterSeconds)
                : settings.StartSeconds.Max() + settings.DurationSeconds
        );

    /// <summary>How far back a replay may reach.</summary>
    public TimeSpan Reach => TimeSpan.FromSeconds(kinds.Contains(EpisodeKind.Replay) ? RangeOf(EpisodeKind.Replay).Most : 0);

    private double SlotSeconds => settings.GapSeconds + settings.DurationSeconds;

    /// <summary>The episodes of a recording, in order.</summary>
    /// <param name="first">The stamp of its first frame.</param>
    /// <param name="seconds">Its length.</param>
    /// <param name="framesPerSecond">Its rate. A replay goes back by whole frames.</param>
    /// <param name="labels">What is already known to happen in it.</param>
    /// <exception cref="InputException">They do not fit.</exception>
    public List<Episode> Draw(DateTimeOffset first, double seconds, double framesPerSecond, IEnumerable<StreamLabel> labels)
    {
        var random = new RandomStream(settings.Seed, 4);
        var isChosen = !settings.StartSeconds.IsEmpty;
        var disturbances = labels.Where(label => !label.IsAttack).Select(label => (label.Start - first).TotalSeconds);
        var starts =
            isChosen ? Chosen(seconds)
            : settings.DuringSeconds is { } during ? During(disturbances, during, seconds, random)
            : Spread(seconds, random);

        // Every kind comes once before any comes again.
        var order = starts.Chunk(kinds.Length).SelectMany(_ => isChosen ? kinds : random.Shuffled(kinds));
        var duration = TimeSpan.FromSeconds(settings.DurationSeconds);
        var episodes = starts.Zip(order).Select((cue, at) => EpisodeOf(cue.Second, cue.First, new RandomStream(settings.Seed, 5, at)));
        return [.. episodes.OrderBy(episode => episode.Start)];

        Episode EpisodeOf(EpisodeKind kind, double start, RandomStream own) =>
            new(kind, first.AddSeconds(start), duration, SizeOf(kind, start, framesPerSecond, own), own);
    }

    private double? SizeOf(EpisodeKind kind, double start, double framesPerSecond, RandomStream random)
    {
        var (least, most) = RangeOf(kind);
        var drawn = random.Between(least, most);
        return kind.Limit == 0 ? null
            : kind == EpisodeKind.Replay ? Math.Max(1, Math.Floor(Math.Min(drawn, start) * framesPerSecond + 1e-6)) / framesPerSecond
            : drawn * (random.Chance(0.5) ? 1 : -1);
    }

    private (double Least, double Most) RangeOf(EpisodeKind kind) => sizes.GetValueOrDefault(kind, (kind.Least, kind.Most));

    private bool Fits(double start, double seconds) => start >= LeadSeconds && start + settings.DurationSeconds <= seconds + 1e-3;

    private double[] Chosen(double seconds)
    {
        foreach (var start in settings.StartSeconds)
        {
            InputException.Require(
                Fits(start, seconds),
                $"an episode cannot start at {start} s. It must lie between {LeadSeconds} s and {seconds:0.#} s."
            );
        }

        return [.. settings.StartSeconds];
    }

    private double[] During(IEnumerable<double> disturbances, double during, double seconds, RandomStream random)
    {
        double[] starts = [.. disturbances.Select(start => start + random.Between(0, during)).Where(start => Fits(start, seconds))];
        InputException.Require(
            starts.Length >= (settings.Count ?? 1),
            $"the labels have {Words.Count(starts.Length, "honest event")} with room for an attack in this recording, which is too few."
        );
        return [.. random.Shuffled(starts).Take(settings.Count ?? starts.Length).Order()];
    }

    /// <summary>Each episode lies at random in an equal share of the recording, with a gap before it and after the last.</summary>
    private double[] Spread(double seconds, RandomStream random)
    {
        var room = seconds - settings.GapSeconds;
        var count = settings.Count ?? Math.Max(1, (int)(room / (SlotSeconds + JitterSeconds) + 1e-6));
        var slot = room / count;
        var needed = settings.GapSeconds + count * SlotSeconds;
        InputException.Require(
            needed <= seconds + 1e-6,
            $"the recording has {seconds:0.#} s, too few for {Words.Count(count, "episode")} and their gaps, which take {needed:0.#} s."
        );
        return [.. Enumerable.Range(0, count).Select(at => at * slot + settings.GapSeconds + random.Between(0, slot - SlotSeconds))];
    }
}
