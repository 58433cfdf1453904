using System.Text.Json;
using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Scoring;

/// <summary>What scoring needs of the document that <c>monitor --json</c> prints. Another detector may write the same.</summary>
/// <param name="Events">All of them.</param>
/// <param name="Span">The stamps of the first and the last frame, if the document has them.</param>
internal sealed record MonitorOutput(ImmutableArray<PmuEvent> Events, (DateTimeOffset First, DateTimeOffset Last)? Span)
{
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
        var verdict = $"{Member(found, "verdict")}".ToUpperInvariant() switch
        {
            "COMPROMISED" => PmuVerdict.Compromised,
            "QUALITY" => PmuVerdict.Quality,
            "GRID" => PmuVerdict.Grid,
            _ => throw Lacks("a 'verdict' of compromised, quality or grid"),
        };
        return new(start, verdict)
        {
            IsCertain = Member(found, "certain")?.ValueKind switch
            {
                JsonValueKind.True => true,
                null or JsonValueKind.False or JsonValueKind.Null => false,
                _ => throw Lacks("true or false under 'certain'"),
            },
            Pmus = Member(found, "pmus") switch
            {
                null or { ValueKind: JsonValueKind.Null } => [],
                { ValueKind: JsonValueKind.Array } pmus => [.. pmus.EnumerateArray().Select(pmu => Row.AsIdentifier($"{pmu}"))],
                _ => throw Lacks("a list under 'pmus'"),
            },
        };

        InputException Lacks(string what) => source.Error(null, $"event {number} needs {what}.");
    }

    private static DateTimeOffset? Stamp(JsonElement owner, string key) => FrameCells.ParseStamp($"{Member(owner, key)}");

    private static JsonElement? Member(JsonElement owner, string key) =>
        owner.ValueKind == JsonValueKind.Object && owner.TryGetProperty(key, out var value) ? value : null;
}
