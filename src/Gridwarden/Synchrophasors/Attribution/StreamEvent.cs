namespace Gridwarden.Synchrophasors.Attribution;

internal enum EventVerdict
{
    /// <summary>A PMU sends false data that it marks as good.</summary>
    Compromised,

    /// <summary>Data is absent, flagged by its own sender, or configured anew.</summary>
    Quality,

    /// <summary>The grid itself has changed.</summary>
    Grid,
}

/// <summary>A suspect's phasors over what the other PMUs give for them.</summary>
internal readonly record struct Deviation(DateTimeOffset Time, double Degrees, double Percent);

/// <summary>Something that the monitor has seen. A later record with the same number replaces it.</summary>
/// <param name="Verdict">Whose doing it is.</param>
/// <param name="Kind">A word for what it looks like, such as "clock". docs/streams.md lists them.</param>
/// <param name="Evidence">What was seen, in whole sentences.</param>
internal sealed record StreamEvent(EventVerdict Verdict, string Kind, string Evidence)
{
    /// <summary>From 1, in the order raised by one monitor.</summary>
    public int Number { get; init; }

    /// <summary>The frame at which it first showed.</summary>
    public DateTimeOffset Onset { get; init; }

    /// <summary>The frame at which it was raised.</summary>
    public DateTimeOffset Start { get; init; }

    /// <summary>The last frame at which it showed, or null while it lasts.</summary>
    public DateTimeOffset? End { get; init; }

    /// <summary>IDCODEs. Unless it is certain, every candidate, the likeliest first.</summary>
    public ImmutableArray<int> Pmus { get; init; } = [];

    public bool Certain { get; init; }

    /// <summary>The branch that it concerns, from 1.</summary>
    public int? Branch { get; init; }

    /// <summary>How far the first of its PMUs was off, from the onset.</summary>
    public ImmutableArray<Deviation> Deviations { get; init; } = [];
}

/// <summary>Numbers and dates events, and collects those that one frame has raised, revised or ended.</summary>
internal sealed class EventLog
{
    private readonly SortedDictionary<int, StreamEvent> open = [];
    private readonly SortedDictionary<int, StreamEvent> news = [];
    private int raised;

    public DateTimeOffset Now { get; set; }

    /// <summary>The stamp of the frame before.</summary>
    public DateTimeOffset Before { get; set; }

    public IEnumerable<StreamEvent> Open => open.Values;

    /// <summary>Returns its number.</summary>
    public int Raise(StreamEvent found, DateTimeOffset onset)
    {
        raised++;
        news[raised] = open[raised] = found with { Number = raised, Onset = onset, Start = Now };
        return raised;
    }

    /// <summary>For what is over as soon as it has happened.</summary>
    public void Note(StreamEvent found, DateTimeOffset onset) => End(Raise(found, onset), Now);

    /// <summary>A new wording alone is no news, or a drifting clock would make some at every frame.</summary>
    public void Revise(int number, StreamEvent found)
    {
        var old = open[number];
        open[number] = found with { Number = number, Onset = old.Onset, Start = old.Start };
        if (found.Kind != old.Kind || found.Certain != old.Certain || !found.Pmus.Order().SequenceEqual(old.Pmus.Order()))
        {
            news[number] = open[number];
        }
    }

    public void End(int? number, DateTimeOffset last)
    {
        if (number is { } known && open.Remove(known, out var ended))
        {
            news[known] = ended with { End = last < ended.Start ? ended.Start : last };
        }
    }

    public ImmutableArray<StreamEvent> TakeNews()
    {
        ImmutableArray<StreamEvent> taken = [.. news.Values];
        news.Clear();
        return taken;
    }
}
