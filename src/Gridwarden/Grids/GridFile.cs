using Gridwarden.Grids.Matpower;
using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>Finds and reads grid files.</summary>
public static class GridFile
{
    /// <summary>The environment variable that lists the folders of cases, separated as in PATH.</summary>
    internal const string CasesVariable = "GRIDWARDEN_CASES";

    /// <summary>Reads a MATPOWER case.</summary>
    /// <exception cref="InputException">The file cannot be read, or its grid is not valid.</exception>
    public static Grid Read(InputSource source) => MatpowerReader.Read(source);

    /// <summary>
    /// Reads a file, or a case by name: a built-in sample, or a file anywhere under the folders in GRIDWARDEN_CASES.
    /// </summary>
    /// <param name="pathOrName">A path, or a name such as "case118".</param>
    /// <param name="onWarning">Told of whatever is doubtful in the file but does not stop it being read.</param>
    /// <exception cref="InputException">There is no such grid, or it cannot be read.</exception>
    public static Grid Open(string pathOrName, Action<InputProblem>? onWarning = null) =>
        Read(Find(pathOrName, Environment.GetEnvironmentVariable(CasesVariable), onWarning));

    internal static InputSource Find(string pathOrName, string? caseFolders, Action<InputProblem>? onWarning)
    {
        if (File.Exists(pathOrName) || Path.GetFileName(pathOrName) != pathOrName)
        {
            return InputSource.FromFile(pathOrName, onWarning);
        }

        var fileName = pathOrName.EndsWith(".m", StringComparison.Ordinal) ? pathOrName : pathOrName + ".m";
        if (InputSource.FromSample(fileName, onWarning) is { } sample)
        {
            return sample;
        }

        var folders = (caseFolders ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries);
        var search = new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 8 };
        var path = folders
            .Where(Directory.Exists)
            .SelectMany(folder => Directory.EnumerateFiles(folder, "*.m", search)
                .Where(found => Path.GetFileName(found) == fileName)
                .OrderBy(found => found.Length)
                .ThenBy(found => found, StringComparer.Ordinal))
            .FirstOrDefault();
        if (path is not null)
        {
            return InputSource.FromFile(path, onWarning);
        }

        var advice = folders.Length == 0
            ? $"To use case names, set {CasesVariable} to the folders that hold them."
            : $"Searched under {Words.List(folders)}.";
        throw InputSource.FromFile(pathOrName).Error(null, $"there is no such file, built-in sample or case. {advice}");
    }
}
