namespace Gridwarden.Input;

/// <summary>Warnings that a file can earn thousands of times, given once for each kind.</summary>
internal sealed class RepeatedWarnings
{
    private readonly OrderedDictionary<string, (InputSource Source, int? Line, int Count)> kinds = [];

    public void Add(InputSource source, int? line, string message) =>
        kinds[message] = kinds.TryGetValue(message, out var first) ? first with { Count = first.Count + 1 } : (source, line, 1);

    public void Warn()
    {
        foreach (var (message, (source, line, count)) in kinds)
        {
            source.Warn(line, count > 1 ? $"{message} (here and on {Words.Count(count - 1, "more line")})." : $"{message}.");
        }
    }
}
