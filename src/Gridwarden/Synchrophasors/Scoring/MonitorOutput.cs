using System.Text.Json;
using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Scoring;

/// <summary>What scoring needs of the document that <c>monitor --json</c> prints. Another detector may write the same.</summary>
/// <param name="Events">All of them.</param>
/// <param name="Span">The stamps of the first and the last frame, if the document has them.</param>
internal sealed record MonitorOutput(ImmutableArray<PmuEvent> Events, (DateTimeOffset First, DateTimeOffset Last)? Span)
{
    private static readonly string[] Verdicts = [PmuEvent.Compromised, "quality", "grid"];

    /// <exception cref="InputException">It is not such a document, or leaves events out.</exception>
    public static MonitorOutput Read(InputSource source)
    {
        using var document = Parse(source);
        var root = document.RootElement;
        if (Member(root, "events") is not { ValueKind: JsonValueKind.Array } events)
        {
            throw source.Error(null, "there is no list 'events' here. Give what 'monitor --json' printed.");
        }

        if (Member(root, "unlistedEvents") is { ValueKind: JsonValueKind.Number } unlisted && unlisted.GetDouble() > 0)
        {
            source.Warn(null, $"the run had {unlisted} more events than it lists, and those are not scored.");
        }

        return new(
            [.. events.EnumerateArray().Select((found, at) => EventOf(found, at + 1, source))],
            (Stamp(root, "start"), Stamp(root, "end")) is ({ } first, { } last) ? (first, last) : null
        );
    }

    private static JsonDocument Parse(InputSource source)
    {
        try
        {
            return JsonDocument.Parse(source.ReadText());
        }
        catch (JsonException error)
        {
            throw source.Error((int?)error.LineNumber + 1, "this is not JSON, or is cut short. Give what 'monitor --json' printed.");
        }
    }

    private static PmuEvent EventOf(JsonElement found, int number, InputSource source)
    {
        var start = Stamp(found, "start") ?? throw Lacks("a 'start' such as 2025-07-01T12:00:00.1Z");
        var verdict = Array.Find(Verdicts, word => word.Equals($"{Member(found, "verdict")}", StringComparison.OrdinalIgnoreCase));
        return new(start, verdict ?? throw Lacks($"a 'verdict' of {Words.List(Verdicts, conjunction: "or")}"))
        {
            IsCertain = Member(found, "certain")?.ValueKind == JsonValueKind.True,
            Pmus = Member(found, "pmus") switch
            {
                null or { ValueKind: JsonValueKind.Null } => [],
                { ValueKind: JsonValueKind.Array } pmus => [.. pmus.EnumerateArray().Select(pmu => $"{pmu}")],
                _ => throw Lacks("a list under 'pmus'"),
            },
        };

        InputException Lacks(string what) => source.Error(null, $"event {number} needs {what}.");
    }

    private static DateTimeOffset? Stamp(JsonElement owner, string key) => FrameCells.ParseStamp($"{Member(owner, key)}");

    private static JsonElement? Member(JsonElement owner, string key) =>
        owner.ValueKind == JsonValueKind.Object && owner.TryGetProperty(key, out var value) ? value : null;
}
