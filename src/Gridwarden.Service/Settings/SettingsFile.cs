using System.Text;
using System.Text.Json;
using Gridwarden.Input;

namespace Gridwarden.Service.Settings;

/// <summary>Reads a site's settings key by key, so that one mistake does not hide the next.</summary>
internal static class SettingsFile
{
    private static readonly string[] Required = ["name", "detector", "pmus"];

    private static readonly JsonSerializerOptions AsPeopleType = new(Json.Options)
    {
        ReadCommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    /// <returns>The settings that are sound, with defaults for the others and "" for a required one, and what is wrong.</returns>
    /// <exception cref="InputException">The file cannot be read, or is not JSON.</exception>
    public static (SiteSettings Settings, List<InputProblem> Problems) Read(string path)
    {
        var source = InputSource.FromFile(path);
        var (entries, problems) = (EntriesOf(source), new List<InputProblem>());
        Dictionary<string, Entry> sound = new(StringComparer.OrdinalIgnoreCase);
        foreach (var entry in entries)
        {
            if (FaultOf(entry) is var (line, cause))
            {
                problems.Add(source.Problem(line, cause));
            }
            else if (!sound.TryAdd(entry.Key, entry))
            {
                problems.Add(source.Problem(entry.Line, $"'{entry.Key}' is already on line {sound[entry.Key].Line}."));
            }
        }

        var missing = Required.Except(entries.Select(entry => entry.Key), StringComparer.OrdinalIgnoreCase);
        problems.AddRange(missing.Select(key => source.Problem(null, $"the top object lacks a key: '{key}'.")));
        var broken = Array.FindAll(Build(sound.Values).Rules(), rule => !rule.Holds);
        problems.AddRange(broken.Select(rule => source.Problem(sound.GetValueOrDefault(rule.Key)?.Line, rule.Otherwise)));
        Array.ForEach(broken, rule => sound.Remove(rule.Key));

        return (Build(sound.Values) with { Path = path }, problems);
    }

    private static (int Line, string Cause)? FaultOf(Entry entry)
    {
        try
        {
            var settings = Build([entry]);
            settings.Response.Validate();
            return null;
        }
        catch (JsonException error)
        {
            return (entry.Line + (int)(error.LineNumber ?? 0), Json.Cause(error));
        }
        catch (InputException error)
        {
            return (entry.Line, $"in 'response', {error.Message}");
        }
    }

    private static SiteSettings Build(IReadOnlyCollection<Entry> entries)
    {
        var blanks = Required.Except(entries.Select(entry => entry.Key), StringComparer.OrdinalIgnoreCase).Select(key => $"\"{key}\":\"\"");
        var text = string.Join(',', entries.Select(entry => $"{Json.Write(entry.Key)}:{entry.Value}").Concat(blanks));
        return JsonSerializer.Deserialize<SiteSettings>($"{{{text}}}", AsPeopleType)!;
    }

    private static List<Entry> EntriesOf(InputSource source)
    {
        var bytes = Encoding.UTF8.GetBytes(source.ReadText());
        var reader = new Utf8JsonReader(bytes, new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        List<Entry> entries = [];
        try
        {
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
            {
                throw source.Error(1, "the settings are one JSON object, in braces.");
            }

            // Reading on to the very end finds whatever follows the object.
            while (reader.Read())
            {
                if (reader.TokenType == JsonTokenType.PropertyName)
                {
                    var key = reader.GetString()!;
                    reader.Read();
                    var start = (int)reader.TokenStartIndex;
                    reader.Skip();
                    var value = Encoding.UTF8.GetString(bytes, start, (int)reader.BytesConsumed - start);
                    entries.Add(new(key, value, bytes.AsSpan(0, start).Count((byte)'\n') + 1));
                }
            }

            return entries;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            var line = (int?)(error as JsonException)?.LineNumber + 1;
            throw source.Error(line, "the JSON is malformed here. Look for a missing comma, quote or brace, or a single backslash.");
        }
    }

    private sealed record Entry(string Key, string Value, int Line);
}
