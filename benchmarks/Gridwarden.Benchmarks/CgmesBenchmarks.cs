using System.IO.Compression;
using System.Text;
using System.Xml;
using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Reading a country's CGMES model and copies of it, beside a pass that only unpacks it and tokenises its XML.</summary>
internal static class CgmesBenchmarks
{
    private const string Model = "cgmes-real";

    public static void Run()
    {
        if (GridFile.Search(Model, GridFile.CaseFolders()) is not { } path)
        {
            Console.WriteLine($"\nLeft out CGMES: there is no {Model}.zip under {GridFile.CasesVariable}.");
            return;
        }

        Heading("Reading CGMES", "Copies", "Buses", "Time", "Allocated", "Bare XML", "Ratio");
        foreach (var count in new[] { 1, 2, 4 })
        {
            var zip = Copies(path, count);
            var before = GC.GetTotalAllocatedBytes(precise: true);
            var (seconds, grid) = Median(3, () => GridFile.Read(InputSource.FromBytes(Model, zip)));
            var allocated = (GC.GetTotalAllocatedBytes(precise: true) - before) / 4;
            var (bare, _) = Median(3, () => Tokenise(zip));
            Row($"{count}", $"{grid.Buses.Length:N0}", Time(seconds), $"{allocated / 1e6:F0} MB", Time(bare), Ratio(seconds / bare));
        }
    }

    /// <summary>Each copy has ids of its own, and so is an island of the same model.</summary>
    private static byte[] Copies(string path, int count)
    {
        using var original = ZipFile.OpenRead(path);
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var (entry, copy) in original.Entries.SelectMany(entry => Enumerable.Range(0, count).Select(copy => (entry, copy))))
            {
                using var reader = new StreamReader(entry.Open());
                using var output = zip.CreateEntry($"{copy}-{entry.Name}").Open();
                output.Write(Encoding.UTF8.GetBytes(reader.ReadToEnd().Replace("=\"_", $"=\"_{copy}-").Replace("=\"#_", $"=\"#_{copy}-")));
            }
        }

        return bytes.ToArray();
    }

    private static long Tokenise(byte[] bytes)
    {
        var nodes = 0L;
        using var zip = new ZipArchive(new MemoryStream(bytes));
        foreach (var entry in zip.Entries)
        {
            using var xml = XmlReader.Create(entry.Open());
            while (xml.Read())
            {
                nodes++;
            }
        }

        return nodes;
    }
}
