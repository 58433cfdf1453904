namespace Gridwarden.Synchrophasors.Attribution;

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
