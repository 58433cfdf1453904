using Gridwarden.Grids.Cgmes;
using Gridwarden.Grids.Matpower;
using Gridwarden.Grids.Psse;
using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>Finds and reads grid files.</summary>
public static class GridFile
{
    /// <summary>The environment variable that lists the folders of cases, separated as in PATH.</summary>
    internal const string CasesVariable = "GRIDWARDEN_CASES";

    private const int SniffedBytes = 8192;

    /// <summary>
    /// Reads MATPOWER (.m or .mat), PSS/E (RAW or RAWX) or CGMES, which it tells apart by their content. The path of a CGMES
    /// model may also be a folder, or several files and folders with commas between them.
    /// </summary>
    /// <exception cref="InputException">The file cannot be read, or its grid is not valid.</exception>
    public static Grid Read(InputSource source)
    {
        if (source.Parts() is { } parts)
        {
            using var package = new CimPackage();
            parts.ForEach(part => package.Add(part, part.OpenBytes(Limits.CimBytes)));
            return CgmesReader.Read(source, NameOf(source.Name.Split(',')[0]), package);
        }

        using var stream = source.OpenBytes(Limits.WholeFileBytes);
        var start = new byte[Math.Min(stream.Length, SniffedBytes)];
        stream.ReadExactly(start);
        stream.Position = 0;
        var startText = TextEncoding.Glimpse(start);
        try
        {
            return Read(source, stream, start, startText);
        }
        catch (InputException) when (UnsupportedFormat.Refusal(source, startText) is { } refusal)
        {
            throw refusal;
        }
    }

    /// <summary>
    /// Reads a file, or a case by name: a built-in sample, a file anywhere under the folders in GRIDWARDEN_CASES, or
    /// one that <c>gridwarden cases get</c> has downloaded.
    /// </summary>
    /// <param name="pathOrName">A path, or a name such as "case118".</param>
    /// <param name="onWarning">Told of whatever is doubtful in the file but does not stop it being read.</param>
    /// <exception cref="InputException">There is no such grid, or it cannot be read.</exception>
    public static Grid Open(string pathOrName, Action<InputProblem>? onWarning = null) => Read(Find(pathOrName, CaseFolders(), onWarning));

    internal static string[] CaseFolders() =>
        [
            .. (Environment.GetEnvironmentVariable(CasesVariable) ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries),
            PublicCase.CacheFolder,
        ];

    private static Grid Read(InputSource source, Stream stream, byte[] start, string startText)
    {
        if (CimPackage.IsZip(start) || startText.AsSpan().TrimStart().StartsWith('<'))
        {
            using var package = new CimPackage();
            package.Add(source, stream);
            return CgmesReader.Read(source, NameOf(source.Name), package);
        }

        if (MatFile.Recognises(start))
        {
            var bytes = new byte[stream.Length];
            stream.ReadExactly(bytes);
            return MatpowerReader.Read(source, MatFile.Parse(source, bytes));
        }

        var text = source.ReadText(stream);
        return text.AsSpan().TrimStart() switch
        {
            [] => throw source.Error(null, "the file is empty. It needs a MATPOWER case, PSS/E data or a CGMES model."),
            ['{', ..] => RawReader.Read(source, new RawxFile(source, RawxParser.Parse(source, text))),
            _ when RawFile.Recognises(text) => RawReader.Read(source, new RawFile(source, text)),
            _ => MatpowerReader.Read(source, CaseParser.Parse(source, text)),
        };
    }

    private static string NameOf(string path) => Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(path));

    internal static InputSource Find(string pathOrName, string[] folders, Action<InputProblem>? onWarning = null)
    {
        if (File.Exists(pathOrName) || Path.GetFileName(pathOrName) != pathOrName)
        {
            return InputSource.FromFile(pathOrName, onWarning);
        }

        if (InputSource.FromSample(Path.GetExtension(pathOrName) == ".m" ? pathOrName : pathOrName + ".m", onWarning) is { } sample)
        {
            return sample;
        }

        if (Search(pathOrName, folders) is { } path)
        {
            return InputSource.FromFile(path, onWarning);
        }

        if (Directory.Exists(pathOrName) || pathOrName.Contains(','))
        {
            return InputSource.FromFile(pathOrName, onWarning);
        }

        var advice = PublicCase.Named(pathOrName) is { } known
            ? $"It is a public case: download it with 'gridwarden cases get {known.Name}'."
            : $"Cases are looked for under {CasesVariable} and in the cache. "
                + "'gridwarden cases list' shows those that 'gridwarden cases get' downloads.";
        throw InputSource.FromFile(pathOrName).Error(null, $"there is no such file, built-in sample or case. {advice}");
    }

    /// <summary>The first folder that has the case wins, and within it a text format and then the shortest path.</summary>
    internal static string? Search(string name, string[] folders) =>
        folders.Where(Directory.Exists).SelectMany(folder => BestFirst(FilesOfCase(name, folder))).FirstOrDefault();

    private static IEnumerable<string> BestFirst(IEnumerable<string> paths) =>
        paths
            .OrderBy(path => Path.GetExtension(path).ToLowerInvariant() is not (".m" or ".raw"))
            .ThenBy(path => path.Length)
            .ThenBy(path => path, StringComparer.Ordinal);

    private static IEnumerable<string> FilesOfCase(string name, string folder) =>
        from path in Directory.EnumerateFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 8 })
        let extension = Path.GetExtension(path).ToLowerInvariant()
        where extension is ".m" or ".raw" or ".rawx" or ".mat" or ".zip"
        where Path.GetFileNameWithoutExtension(path) == name || Path.GetFileName(path) == name
        select path;
}
