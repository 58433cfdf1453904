using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Tests.Support;

/// <summary>The reference data in a folder named shared beside the checkout. Most of it may not be redistributed.</summary>
internal static class Shared
{
    public static string Checkout { get; } = FindCheckout(AppContext.BaseDirectory);

    private static string Folder => Path.GetFullPath(Path.Combine(Checkout, "..", "shared"));

    /// <summary>A file's path. Without the folder the test is skipped, except in CI, where it fails.</summary>
    public static string PathOf(string relative)
    {
        if (!Directory.Exists(Folder))
        {
            Assert.False(Environment.GetEnvironmentVariable("CI") == "true", $"CI needs the reference data in {Folder}.");
            Assert.Skip("Needs the reference data in ../shared, which may not be redistributed.");
        }

        return Path.Combine(Folder, relative);
    }

    public static InputSource Open(string relative) => InputSource.FromFile(PathOf(relative));

    public static string CasePath(string name) => GridFile.Find(name, [PathOf("data")]).Name;

    public static Grid Case(string name) => GridFile.Read(GridFile.Find(name, [PathOf("data")]));

    /// <summary>The rows of a plain CSV file, read without the product's own reader.</summary>
    public static List<Dictionary<string, string>> Rows(string relative)
    {
        var lines = File.ReadAllLines(PathOf(relative)).Select(line => line.Split(',')).ToList();
        return [.. lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary())];
    }

    public static double Number(this Dictionary<string, string> row, string column) =>
        double.Parse(row[column], CultureInfo.InvariantCulture);

    private static string FindCheckout(string folder) =>
        File.Exists(Path.Combine(folder, "Gridwarden.slnx")) ? folder : FindCheckout(Path.GetDirectoryName(folder)!);
}
