using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Detection;

/// <summary>
/// The saved form of a detector: JSON with a format version, in which the baseline grid and the trained model each
/// carry the SHA-256 of their own text.
/// </summary>
internal static class DetectorFile
{
    private const string Format = "gridwarden-detector";
    private const int Version = 1;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };

    public static void Write(TextWriter writer, Grid baseline, DetectorModel model)
    {
        var (gridText, modelText) = (TextOf(baseline), JsonSerializer.Serialize(model, Json));
        writer.WriteLine(
            $$"""
            {
            "format": "{{Format}}",
            "version": {{Version}},
            "baselineSha256": "{{Sha256(gridText)}}",
            "modelSha256": "{{Sha256(modelText)}}",
            "baseline": {{gridText}},
            "model": {{modelText}}
            }
            """
        );
    }

    public static (Grid Baseline, DetectorModel Model) Read(InputSource source)
    {
        var text = source.ReadText();
        if (!text.Contains($"\"{Format}\"", StringComparison.Ordinal))
        {
            throw source.Error(null, "this is not a detector file. Make one with 'gridwarden train'.");
        }

        try
        {
            using var document = JsonDocument.Parse(text);
            var root = document.RootElement;
            if (root.GetProperty("version").GetInt32() is var version && version != Version)
            {
                throw source.Error(
                    null,
                    $"this detector file has format version {version}, and this Gridwarden reads version {Version}. Upgrade it."
                );
            }

            var (stored, model) = (Unseal<StoredGrid>(root, "baseline"), Unseal<DetectorModel>(root, "model"));
            var baseline = new Grid(
                stored.Name,
                stored.BaseMva,
                stored.Buses,
                stored.Branches,
                stored.Generators,
                new GridOrigin(source.Name)
            );
            return model.Fits(baseline) ? (baseline, model) : throw Damaged(null, "its model does not fit its baseline");
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException or NotSupportedException)
        {
            throw Damaged((int?)(error as JsonException)?.LineNumber + 1, "it is cut short, or a part is missing or malformed");
        }

        T Unseal<T>(JsonElement root, string part) =>
            Sha256(root.GetProperty(part).GetRawText()) == root.GetProperty(part + "Sha256").GetString()
                ? root.GetProperty(part).Deserialize<T>(Json) ?? throw new JsonException()
                : throw Damaged(null, $"its {part} does not match its SHA-256, so it has been changed since it was trained");

        InputException Damaged(int? line, string cause) =>
            source.Error(line, $"the detector file is damaged: {cause}. Restore it or train again.");
    }

    public static string Sha256(Grid baseline) => Sha256(TextOf(baseline));

    private static string Sha256(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static string TextOf(Grid grid) =>
        JsonSerializer.Serialize(new StoredGrid(grid.Name, grid.BaseMva, grid.Buses, grid.Branches, grid.Generators), Json);

    private sealed record StoredGrid(
        string Name,
        double BaseMva,
        ImmutableArray<Bus> Buses,
        ImmutableArray<Branch> Branches,
        ImmutableArray<Generator> Generators
    );
}
