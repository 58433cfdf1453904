using System.Text;

namespace Gridwarden.Input;

/// <summary>A named input, from a file or from memory, and the place where its reader's warnings go.</summary>
public sealed class InputSource
{
    private readonly Func<Stream> open;
    private readonly Action<InputProblem>? onWarning;

    private InputSource(string name, Func<Stream> open, Action<InputProblem>? onWarning)
    {
        Name = name;
        this.open = open;
        this.onWarning = onWarning;
    }

    /// <summary>What messages call this input.</summary>
    public string Name { get; }

    internal bool IsSample { get; private init; }

    private bool IsPath { get; init; }

    /// <summary>A file. It is not opened until it is read.</summary>
    /// <param name="path">Where it is.</param>
    /// <param name="onWarning">Told of whatever is doubtful in the file but does not stop it being read.</param>
    public static InputSource FromFile(string path, Action<InputProblem>? onWarning = null) =>
        new(path, () => new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite), onWarning) { IsPath = true };

    /// <summary>Text that is already in memory.</summary>
    /// <param name="name">What messages should call it.</param>
    /// <param name="text">The content.</param>
    /// <param name="onWarning">Told of whatever is doubtful in the text but does not stop it being read.</param>
    public static InputSource FromText(string name, string text, Action<InputProblem>? onWarning = null) =>
        FromBytes(name, Encoding.UTF8.GetBytes(text), onWarning);

    /// <summary>A file's content that is already in memory, in any encoding or format that a file may have.</summary>
    /// <param name="name">What messages should call it.</param>
    /// <param name="content">The bytes.</param>
    /// <param name="onWarning">Told of whatever is doubtful in them but does not stop them being read.</param>
    public static InputSource FromBytes(string name, byte[] content, Action<InputProblem>? onWarning = null) =>
        new(name, () => new MemoryStream(content, writable: false), onWarning);

    /// <summary>A file of samples/, which is built into the library, or null if there is none by that name.</summary>
    internal static InputSource? FromSample(string fileName, Action<InputProblem>? onWarning = null)
    {
        var library = typeof(InputSource).Assembly;
        return library.GetManifestResourceNames().Contains(fileName)
            ? new(fileName, () => library.GetManifestResourceStream(fileName)!, onWarning) { IsSample = true }
            : null;
    }

    /// <summary>The XML and zip files that a folder holds, or that a list with commas names. Null for a single file.</summary>
    internal List<InputSource>? Parts()
    {
        if (!IsPath || File.Exists(Name) || !(Directory.Exists(Name) || Name.Contains(',')))
        {
            return null;
        }

        string[] paths = Directory.Exists(Name)
            ? [Name]
            : Name.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return [.. paths.SelectMany(path => Directory.Exists(path) ? FilesIn(path) : [path]).Select(path => FromFile(path, onWarning))];

        static IEnumerable<string> FilesIn(string folder) =>
            Directory
                .EnumerateFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 3 })
                .Where(path => Path.GetExtension(path).ToUpperInvariant() is ".XML" or ".RDF" or ".ZIP")
                .Take(Limits.CimFiles + 1)
                .Order(StringComparer.Ordinal);
    }

    /// <summary>A name for a file within this one, which only its owner can open.</summary>
    internal InputSource Within(string entry) => new($"{Name}/{Words.Cut(entry, 200)}", () => Stream.Null, onWarning);

    /// <summary>Opens the bytes. The stream can always seek, because readers look ahead to tell the format.</summary>
    internal Stream OpenBytes(long mostBytes)
    {
        try
        {
            var stream = open();
            if (!stream.CanSeek)
            {
                (stream, mostBytes) = (Buffered(stream), Math.Min(mostBytes, Limits.WholeFileBytes));
            }

            if (stream.Length <= mostBytes)
            {
                return stream;
            }

            stream.Dispose();
            throw Error(null, Invariant($"the file is larger than {mostBytes / Limits.Megabyte:N0} MB, which is the limit for its kind."));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Error(null, WhyUnreadable(error));
        }
    }

    internal byte[] ReadBytes(long mostBytes = Limits.WholeFileBytes)
    {
        using var stream = OpenBytes(mostBytes);
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    internal string ReadText()
    {
        using var bytes = OpenBytes(Limits.WholeFileBytes);
        return ReadText(bytes);
    }

    internal string ReadText(Stream bytes)
    {
        using var reader = new StreamReader(bytes, TextEncoding.Detect(bytes, this));
        return reader.ReadToEnd();
    }

    internal InputProblem Problem(int? line, string message) => new(Name, line > 0 ? line : null, message);

    internal InputException Error(int? line, string message) => new([Problem(line, message)]);

    internal void Warn(int? line, string message) => onWarning?.Invoke(Problem(line, message));

    /// <summary>Names are exact, so "East" beside "east." is a second one, and more likely a slip.</summary>
    internal void WarnOfNearTwins(string noun, IEnumerable<string> names)
    {
        var alike = names.Distinct().GroupBy(name => name.Replace(" ", "").Trim('.', ',').ToUpperInvariant());
        foreach (var twins in alike.Where(group => group.Count() > 1))
        {
            var named = Words.Named(noun, [.. twins.Select(name => Words.Quote(name))]);
            Warn(null, $"the {named} are spelt nearly alike, and are read as different ones.");
        }
    }

    private string WhyUnreadable(Exception error) =>
        error switch
        {
            FileNotFoundException or DirectoryNotFoundException or ArgumentException => "there is no such file.",
            _ when Directory.Exists(Name) => "this is a folder, not a file.",
            _ => $"the file cannot be read. {error.Message}",
        };

    /// <summary>The content of a pipe, up to just past the limit.</summary>
    private static MemoryStream Buffered(Stream pipe)
    {
        using var closing = pipe;
        var (copy, buffer) = (new MemoryStream(), new byte[1 << 16]);
        while (copy.Length <= Limits.WholeFileBytes && pipe.Read(buffer) is > 0 and var count)
        {
            copy.Write(buffer, 0, count);
        }

        copy.Position = 0;
        return copy;
    }
}
