using System.Text.Json.Nodes;

namespace Gridwarden.Service.Alerts;

/// <summary>An alert as JSON, within the 20 KB that the Standard Webhooks specification recommends.</summary>
internal static class WebhookBody
{
    public const int MostBytes = 20_000;

    /// <summary>Escaped, a character takes up to 6 bytes.</summary>
    private const int LongestCutText = 1000;

    /// <summary>These are long on a large grid, and the API has them. What to disconnect matters more.</summary>
    private static readonly string[] FirstToGo = ["threats", "decisions"];

    /// <summary>
    /// Lists that do not fit are emptied, never shortened, so that a part cannot be taken for the whole. The key
    /// <c>truncated</c> names them.
    /// </summary>
    public static string Of(Alert alert, string site)
    {
        var entry = alert.Entry;
        var (data, truncated) = (JsonNode.Parse(entry.Detail), new JsonArray());
        var body = new JsonObject
        {
            ["type"] = entry.Action,
            ["timestamp"] = entry.Time,
            ["site"] = site,
            ["sequence"] = entry.Sequence,
            ["severity"] = entry.Severity,
            ["actor"] = entry.Actor,
            ["subject"] = entry.Subject,
            ["summary"] = alert.Summary,
            ["data"] = data,
            ["stored"] = alert.IsStored,
            ["truncated"] = truncated,
        };

        var lists = ListsIn(data).OrderByDescending(list => (FirstToGo.Contains(list.GetPropertyName()), SizeOf(list))).ToList();
        foreach (var list in lists.TakeWhile(_ => SizeOf(body) >= MostBytes))
        {
            truncated.Add(list.GetPath());
            list.ReplaceWith<JsonNode>(list is JsonArray ? new JsonArray() : new JsonObject());
        }

        if (SizeOf(body) >= MostBytes)
        {
            (body["site"], body["summary"], body["data"]) = (Cut(site), Cut(alert.Summary), new JsonObject());
            body["truncated"] = new JsonArray("$.summary", "$.data");
        }

        return body.ToJsonString(Json.Options);
    }

    /// <summary>All but ASCII is escaped, so characters are bytes.</summary>
    private static int SizeOf(JsonNode node) => node.ToJsonString(Json.Options).Length;

    private static IEnumerable<JsonNode> ListsIn(JsonNode? node) =>
        node switch
        {
            JsonArray { Count: > 0 } when node.Parent is JsonObject => [node],
            JsonObject { Count: > 0 } when FirstToGo.Contains(node.GetPropertyName()) => [node],
            JsonObject record => record.SelectMany(property => ListsIn(property.Value)),
            _ => [],
        };

    private static string Cut(string text) =>
        text.Length <= LongestCutText ? text : $"{text[..(LongestCutText - (char.IsHighSurrogate(text[LongestCutText - 1]) ? 1 : 0))]}...";
}
