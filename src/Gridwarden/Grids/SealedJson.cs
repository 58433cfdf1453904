using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>
/// A format for what was learned about a grid: JSON with a version, in which the baseline grid and the model each carry
/// the SHA-256 of their own text.
/// </summary>
/// <param name="Format">The value of the key "format".</param>
/// <param name="Version">What is written. Every version from 1 up to it is read.</param>
/// <param name="Noun">What messages call such a file, as "detector".</param>
/// <param name="Verb">The command that makes one, as "train".</param>
internal sealed record SealedJson(string Format, int Version, string Noun, string Verb)
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };

    private static readonly ConditionalWeakTable<Grid, Lazy<Sealed>> Baselines = [];

    /// <summary>A large grid's text is slow to make, so it is kept while the grid lives, and may be asked for ahead of time.</summary>
    public static string Sha256(Grid baseline) => Seal(baseline).Sha256;

    /// <summary>The serialiser takes a quarter of a second to learn the types. An idle core can do that ahead of time.</summary>
    public static void Prepare<TModel>()
    {
        Json.MakeReadOnly(populateMissingResolver: true);
        _ = Json.GetTypeInfo(typeof(StoredGrid));
        _ = Json.GetTypeInfo(typeof(TModel));
    }

    public void Write<TModel>(TextWriter writer, Grid baseline, TModel model)
    {
        var (grid, learned) = (Seal(baseline), new Sealed(JsonSerializer.SerializeToUtf8Bytes(model, Json)));
        writer.Write(
            $$"""
            {
            "format": "{{Format}}",
            "version": {{Version}},
            "baselineSha256": "{{grid.Sha256}}",
            "modelSha256": "{{learned.Sha256}}",
            "baseline":{{' '}}
            """
        );
        grid.WriteTo(writer);
        writer.Write(",\n\"model\": ");
        learned.WriteTo(writer);
        writer.WriteLine("\n}");
    }

    /// <exception cref="InputException">The file is of another format or a later version, or is damaged.</exception>
    public (Grid Baseline, TModel Model) Read<TModel>(InputSource source, Func<TModel, Grid, bool> fits)
    {
        var text = source.ReadText();
        if (!text.Contains($"\"{Format}\"", StringComparison.Ordinal))
        {
            throw source.Error(null, $"this is not a {Noun} file. Make one with 'gridwarden {Verb}'.");
        }

        try
        {
            using var document = JsonDocument.Parse(text);
            var root = document.RootElement;
            var version = root.GetProperty("version").GetInt32();
            if (version < 1 || version > Version)
            {
                throw source.Error(
                    null,
                    $"this {Noun} file has format version {version}, and this Gridwarden reads up to version {Version}. Upgrade it."
                );
            }

            var (stored, model) = (Unseal<StoredGrid>(root, "baseline"), Unseal<TModel>(root, "model"));
            var baseline = stored.ToGrid(source.Name);
            return fits(model, baseline) ? (baseline, model) : throw Damaged(null, "its model does not fit its baseline");
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException or NotSupportedException)
        {
            throw Damaged((int?)(error as JsonException)?.LineNumber + 1, "it is cut short, or a part is missing or malformed");
        }

        T Unseal<T>(JsonElement root, string part) =>
            new Sealed(Encoding.UTF8.GetBytes(root.GetProperty(part).GetRawText())).Sha256 == root.GetProperty(part + "Sha256").GetString()
                ? root.GetProperty(part).Deserialize<T>(Json) ?? throw new JsonException()
                : throw Damaged(null, $"its {part} does not match its SHA-256, so it has been changed since it was made");

        InputException Damaged(int? line, string cause) =>
            source.Error(line, $"the {Noun} file is damaged: {cause}. Restore it or {Verb} again.");
    }

    private static Sealed Seal(Grid baseline) =>
        Baselines.GetValue(baseline, grid => new(() => new Sealed(JsonSerializer.SerializeToUtf8Bytes(StoredGrid.Of(grid), Json)))).Value;

    private sealed class Sealed(byte[] json)
    {
        public string Sha256 { get; } = Convert.ToHexStringLower(SHA256.HashData(json));

        public void WriteTo(TextWriter writer)
        {
            using var text = new StreamReader(new MemoryStream(json), Encoding.UTF8);
            var buffer = new char[1 << 14];
            while (text.Read(buffer) is > 0 and var count)
            {
                writer.Write(buffer, 0, count);
            }
        }
    }
}
