using Gridwarden.Grids.Matpower;
using Gridwarden.Grids.Psse;
using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>Finds and reads grid files.</summary>
public static class GridFile
{
    /// <summary>The environment variable that lists the folders of cases, separated as in PATH.</summary>
    internal const string CasesVariable = "GRIDWARDEN_CASES";

    /// <summary>Reads a MATPOWER case or a PSS/E RAW file, which it tells apart by their content.</summary>
    /// <exception cref="InputException">The file cannot be read, or its grid is not valid.</exception>
    public static Grid Read(InputSource source) =>
        source.ReadText() switch
        {
            var text when string.IsNullOrWhiteSpace(text) => throw source.Error(
                null,
                "the file is empty. It needs a MATPOWER case or PSS/E RAW data."
            ),
            var text when RawFile.Recognises(text) => RawReader.Read(source, text),
            var text => MatpowerReader.Read(source, text),
        };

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

        var advice = PublicCase.Named(pathOrName) is { } known
            ? $"It is a public case: download it with 'gridwarden cases get {known.Name}'."
            : $"Cases are looked for under {CasesVariable} and in the cache. "
                + "'gridwarden cases list' shows those that 'gridwarden cases get' downloads.";
        throw InputSource.FromFile(pathOrName).Error(null, $"there is no such file, built-in sample or case. {advice}");
    }

    /// <summary>The first folder that has the case wins, and within it the shortest path.</summary>
    internal static string? Search(string name, string[] folders)
    {
        var search = new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 8 };
        return folders
            .Where(Directory.Exists)
            .SelectMany(folder =>
                Directory
                    .EnumerateFiles(folder, "*", search)
                    .Where(found =>
                        Path.GetExtension(found) is ".m" or ".raw" or ".RAW"
                        && (Path.GetFileNameWithoutExtension(found) == name || Path.GetFileName(found) == name)
                    )
                    .OrderBy(found => found.Length)
                    .ThenBy(found => found, StringComparer.Ordinal)
            )
            .FirstOrDefault();
    }
}
