using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>A repository of cases, at the commit whose files have been checked.</summary>
internal sealed record CaseLibrary(string Name, string Repository, string Commit, string Terms)
{
    public static readonly CaseLibrary Matpower = new(
        "MATPOWER",
        "MATPOWER/matpower",
        "95d5a6fabb663167cf7eaff7f67acb41cddbad94",
        "each file's header gives its source and terms"
    );

    public static readonly CaseLibrary PgLib = new(
        "PGLib-OPF",
        "power-grid-lib/pglib-opf",
        "dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3",
        "CC BY 4.0"
    );
}

/// <summary>A published case that may not be shipped, but that a user can download into a cache.</summary>
internal sealed record PublicCase(CaseLibrary Library, string PathInRepository, string Sha256)
{
    public const string CacheVariable = "GRIDWARDEN_CACHE";

    public static IReadOnlyList<PublicCase> All => field ??= ReadCatalogue();

    /// <summary>Where each platform keeps what can be fetched again, unless the user names a folder.</summary>
    public static string CacheFolder => Variable(CacheVariable) ?? Path.Combine(PlatformCache(), "gridwarden", "cases");

    public string FileName => Path.GetFileName(PathInRepository);

    public string Name => Path.GetFileNameWithoutExtension(PathInRepository);

    public static PublicCase? Named(string name) => All.FirstOrDefault(known => name == known.Name || name == known.FileName);

    private static string PlatformCache()
    {
        if (OperatingSystem.IsWindows())
        {
            return Folder(Environment.SpecialFolder.LocalApplicationData);
        }

        var home = Folder(Environment.SpecialFolder.UserProfile);
        return Variable("XDG_CACHE_HOME") ?? Path.Combine(home, OperatingSystem.IsMacOS() ? "Library/Caches" : ".cache");
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static string Folder(Environment.SpecialFolder folder) =>
        Environment.GetFolderPath(folder, Environment.SpecialFolderOption.DoNotVerify);

    private static List<PublicCase> ReadCatalogue()
    {
        Column path = new("path"),
            sha256 = new("sha256");
        return Table.Read(InputSource.FromSample("public-cases.csv")!, [path, sha256], [], row => new PublicCase(
            row.Text(path).Contains("pglib", StringComparison.Ordinal) ? CaseLibrary.PgLib : CaseLibrary.Matpower,
            row.Text(path),
            row.Text(sha256)
        ));
    }
}
