using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Gridwarden.Operations;

namespace Gridwarden.Service.Storage;

/// <summary>A period as the store holds it. A repeat is known by the digest of this text, so that must never change.</summary>
internal static class StoredResults
{
    /// <summary>Version 1 of the database had these, and wrote them even when they were empty.</summary>
    private static readonly string[] AlwaysWritten = ["loadMw", "flowMw", "generationMw", "loadMvar", "voltage", "angleDegrees"];

    private static readonly JsonSerializerOptions Options = new(Json.Options)
    {
        // NaN stands for a value that was not reported.
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { OmitEmptyArrays } },
    };

    public static string Write(Period period) => JsonSerializer.Serialize(period, Options);

    /// <summary>The period whose results are in the first column of the first row, if there is one.</summary>
    public static Period? FirstPeriod(this Sql sql, FormattableString query) =>
        sql.Rows(query, row => JsonSerializer.Deserialize<Period>(row.GetString(0), Options)).FirstOrDefault();

    /// <summary>The latest solved period before some time to which a detector gave some verdict.</summary>
    public static Period? LastResults(this Sql sql, long detector, Detection.Verdict verdict, DateTimeOffset before) =>
        sql.FirstPeriod(
            $"""
            SELECT results FROM periods WHERE is_solved AND detector = {detector} AND verdict = {verdict} AND time < {before}
            ORDER BY time DESC, id DESC LIMIT 1
            """
        );

    private static void OmitEmptyArrays(JsonTypeInfo type)
    {
        foreach (var property in type.Properties.Where(property => property.PropertyType == typeof(ImmutableArray<double>)))
        {
            property.ShouldSerialize = (_, values) =>
                AlwaysWritten.Contains(property.Name) || values is ImmutableArray<double> { IsEmpty: false };
        }
    }
}
