using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Gridwarden.Input;

namespace Gridwarden.Cli.Studies;

/// <summary>One shard's result: a line of JSON that says what it is, the study's own lines, and the SHA-256 of all that.</summary>
/// <param name="Path">Where it is.</param>
/// <param name="Shard">Which share it holds.</param>
/// <param name="Study">Of what.</param>
/// <param name="Arithmetic">The kind of processor that made it. Sums round differently on vectors of another width.</param>
internal sealed record PartFile(string Path, Shard Shard, StudyIdentity Study, string Arithmetic)
{
    public const string Extension = ".part";

    private const string Format = "gridwarden-part";
    private const int Version = 1;

    private static readonly byte[] Opening = Encoding.UTF8.GetBytes($$"""{"format":"{{Format}}",""");
    private static readonly int SealLength = Seal(new byte[SHA256.HashSizeInBytes]).Length;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };

    private static string OwnArithmetic =>
        $"{RuntimeInformation.RuntimeIdentifier} with {(Vector512.IsHardwareAccelerated ? 512 : 8 * Vector<byte>.Count)}-bit vectors";

    /// <summary>A value as one of a study's lines. Numbers come back exactly.</summary>
    public static byte[] Line<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(value, Json);

    public static T Parse<T>(string line) => JsonSerializer.Deserialize<T>(line, Json) ?? throw new JsonException();

    public static void Write(string path, Shard shard, StudyIdentity study, IEnumerable<byte[]> lines) =>
        OutputFile.WriteBytes(path, stream =>
        {
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            foreach (var line in lines.Prepend(Line(new Header(Format, Version, shard.Number, shard.Count, study, OwnArithmetic))))
            {
                Append(line);
                Append("\n"u8);
            }

            stream.Write(Seal(hash.GetCurrentHash()));

            void Append(ReadOnlySpan<byte> bytes)
            {
                hash.AppendData(bytes);
                stream.Write(bytes);
            }
        });

    /// <summary>Reads a part's header, once all of it is known to be as it was written.</summary>
    /// <exception cref="InputException">It is no part, is of a later version, or is cut short or changed.</exception>
    public static PartFile Open(string path, CancellationToken cancellation)
    {
        var source = InputSource.FromFile(path);
        using var bytes = source.OpenBytes(long.MaxValue);
        var start = new byte[Math.Min(bytes.Length, Opening.Length)];
        bytes.ReadExactly(start);
        if (!Opening.AsSpan().StartsWith(start))
        {
            throw source.Error(null, "this is not a part. Make one with --shard K/N.");
        }

        try
        {
            bytes.Position = 0;
            using var reader = new StreamReader(bytes);
            var line = reader.ReadLine() ?? "";
            if (Parse<Versioned>(line).Version is > Version and var later)
            {
                throw source.Error(null, $"this part has format version {later}, and this Gridwarden reads up to {Version}. Upgrade it.");
            }

            var header = Parse<Header>(line);
            var shard = new Shard(header.Shard, header.Shards);
            return shard.IsValid && IsSealed(bytes, cancellation)
                ? new PartFile(path, shard, header.Study, header.Arithmetic)
                : throw source.Error(null, $"shard {shard} is cut short or has been changed. Run it again.");
        }
        catch (JsonException)
        {
            throw source.Error(null, "this part is cut short or has been changed. Run its shard again.");
        }
    }

    /// <summary>The study's own lines, read as they are enumerated.</summary>
    public IEnumerable<string> Lines(CancellationToken cancellation)
    {
        foreach (var line in File.ReadLines(Path).Skip(1).SkipLast(1))
        {
            cancellation.ThrowIfCancellationRequested();
            yield return line;
        }
    }

    private static byte[] Seal(byte[] hash) => Encoding.UTF8.GetBytes($"{{\"sha256\":\"{Convert.ToHexStringLower(hash)}\"}}\n");

    private static bool IsSealed(Stream bytes, CancellationToken cancellation)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (buffer, seal) = (new byte[1 << 16], new byte[SealLength]);
        bytes.Position = 0;
        for (var left = bytes.Length - SealLength; left > 0; left -= buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            var block = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            bytes.ReadExactly(block);
            hash.AppendData(block);
        }

        bytes.ReadAtLeast(seal, SealLength, throwOnEndOfStream: false);
        return seal.AsSpan().SequenceEqual(Seal(hash.GetCurrentHash()));
    }

    private sealed record Versioned(int Version);

    private sealed record Header(string Format, int Version, int Shard, int Shards, StudyIdentity Study, string Arithmetic);
}
