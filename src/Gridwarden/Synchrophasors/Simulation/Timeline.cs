namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>Begins and ends episodes as frames go by, and labels each with the first and the last frame that it touched.</summary>
/// <param name="episodes">In the order of their starts.</param>
internal sealed class Timeline(IEnumerable<Episode> episodes)
{
    private readonly Queue<Episode> waiting = new(episodes);
    private readonly List<(int Label, DateTimeOffset Until, Action End)> running = [];

    public List<StreamLabel> Labels { get; } = [];

    /// <summary>The labels of the episodes that have not ended.</summary>
    public IEnumerable<StreamLabel> Running => running.Select(episode => Labels[episode.Label]);

    /// <summary>Call it before each frame.</summary>
    /// <param name="now">That frame's stamp.</param>
    /// <param name="begin">Begins an episode, and gives its label and what ends it.</param>
    public void Advance(DateTimeOffset now, Func<Episode, (StreamLabel Label, Action End)> begin)
    {
        var due = now + StreamLabel.Rounding / 2;
        running.FindAll(episode => episode.Until <= due).ForEach(episode => episode.End());
        running.RemoveAll(episode => episode.Until <= due);
        while (waiting.TryPeek(out var episode) && episode.Start <= due)
        {
            var (label, end) = begin(waiting.Dequeue());
            running.Add((Labels.Count, now + episode.Duration, end));
            Labels.Add(label);
        }

        foreach (var (label, _, _) in running)
        {
            Labels[label] = Labels[label] with { End = now };
        }
    }
}
