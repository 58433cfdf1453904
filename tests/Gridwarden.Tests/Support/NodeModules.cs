namespace Gridwarden.Tests.Support;

/// <summary>The packages that the tests' package.json names.</summary>
internal static class NodeModules
{
    public static string Project { get; } = Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests");

    /// <summary>The path of a package, or of a file in one. Without it the test is skipped.</summary>
    public static string PathOf(string relative)
    {
        var path = Path.Combine(Project, "node_modules", relative);
        Assert.SkipUnless(Path.Exists(path), "Needs 'npm ci --prefix tests/Gridwarden.Tests'.");
        return path;
    }
}
