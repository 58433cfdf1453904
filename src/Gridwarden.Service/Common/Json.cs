using System.Text.Json;
using System.Text.Json.Serialization;

namespace Gridwarden.Service.Common;

/// <summary>The one JSON dialect of the settings, the API and the store.</summary>
internal static class Json
{
    public static JsonSerializerOptions Options { get; } = Configure(new(JsonSerializerDefaults.Web));

    /// <summary>A misspelt, repeated or missing key is an error, and never a silent default.</summary>
    public static JsonSerializerOptions Configure(JsonSerializerOptions options)
    {
        options.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
        options.AllowDuplicateProperties = false;
        options.RespectNullableAnnotations = true;
        options.RespectRequiredConstructorParameters = true;
        options.NumberHandling = JsonNumberHandling.Strict;
        options.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false));
        return options;
    }

    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Options);

    public static T Read<T>(string text) => JsonSerializer.Deserialize<T>(text, Options) ?? throw new JsonException("It is null.");

    public static string NameOf(Enum value) => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    /// <summary>What is wrong and where, without the names of our own types.</summary>
    public static string Cause(JsonException error)
    {
        if (error.Message.Contains("could not be mapped", StringComparison.Ordinal))
        {
            return $"{error.Path} is not a known key.";
        }

        if (error.Message.Split("missing required properties") is [_, var missing])
        {
            return $"{(error.Path == "$" ? "the top object" : error.Path)} lacks a key{missing.Replace(" including", "")}";
        }

        return $"the JSON is malformed, or has a wrong or repeated value, at {error.Path ?? "$"}.";
    }
}
