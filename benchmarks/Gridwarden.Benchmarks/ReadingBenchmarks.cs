using System.Text;
using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Reading grids, beside MATPOWER's loadcase, which runs them as code.</summary>
internal static class ReadingBenchmarks
{
    private const string Case = "case13659pegase";

    public static void Run()
    {
        Heading("Reading a MATPOWER case", "File", "Buses", "Size", "Time", "Allocated", "MATPOWER", "Ratio");
        var (path, grid) = (Matpower.PathOf(Case), GridFile.Open(Case));
        Read(Case, InputSource.FromFile(path), Matpower.TimeReading([path]).FirstOrDefault()?[0]);
        Read("its network alone", Copies(grid, 1), null);
        Read("ten copies of that", Copies(grid, 10), null);
        if (Matpower.Home is { } home)
        {
            ReadAll(Directory.GetFiles(Path.Combine(home, "data"), "case*.m"));
        }

        CgmesBenchmarks.Run();
    }

    private static void Read(string name, InputSource source, double? peer)
    {
        var (seconds, grid) = Median(9, () => GridFile.Read(source));
        var before = GC.GetTotalAllocatedBytes(precise: true);
        GridFile.Read(source);
        var allocated = GC.GetTotalAllocatedBytes(precise: true) - before;
        Row(
            name,
            $"{grid.Buses.Length:N0}",
            $"{source.ReadText().Length / 1e6:F1} MB",
            Time(seconds),
            $"{allocated / 1e6:F0} MB",
            Time(peer),
            Ratio(peer / seconds)
        );
    }

    private static void ReadAll(string[] paths)
    {
        var (ours, peer) = (paths.Select(path => Once(() => GridFile.Open(path))).ToList(), Matpower.TimeReading(paths));
        foreach (var (index, (_, grid)) in ours.Index())
        {
            double[] sums =
            [
                grid.BaseMva,
                grid.Buses.Sum(bus => Math.Abs(bus.LoadMw)),
                grid.Buses.Sum(bus => Math.Abs(bus.LoadMvar)),
                grid.Buses.Sum(bus => bus.BaseKv),
                grid.Branches.Sum(line => Math.Abs(line.Resistance)),
                grid.Branches.Sum(line => Math.Abs(line.Reactance)),
                grid.Generators.Sum(unit => Math.Abs(unit.OutputMw)),
            ];
            sums.Zip(peer[index][1..]).ToList().ForEach(pair => RequireAgreement(pair.First, pair.Second, 1e-12));
        }

        var (seconds, peerSeconds) = (ours.Sum(run => run.Seconds), peer.Sum(result => result[0]));
        Row(
            $"all {paths.Length} of MATPOWER's, with equal values",
            $"{ours.Sum(run => run.Result.Buses.Length):N0}",
            "-",
            Time(seconds),
            "-",
            Time(peerSeconds),
            Ratio(peerSeconds / seconds)
        );
    }

    private static InputSource Copies(Grid grid, int count)
    {
        int[] offsets = [.. Enumerable.Range(0, count).Select(copy => copy * grid.Buses.Max(bus => bus.Number))];
        var text = new StringBuilder("mpc.baseMVA = 100;\n");
        Matrix("bus", grid.Buses, (bus, offset) =>
            $"{bus.Number + offset} {(int)bus.Type} {bus.LoadMw} {bus.LoadMvar} 0 0 "
            + $"1 {bus.Voltage} {bus.AngleDegrees} {bus.BaseKv} 1 1.1 0.9"
        );
        Matrix("gen", grid.Generators, (unit, offset) =>
            $"{unit.Bus + offset} {unit.OutputMw} {unit.OutputMvar} Inf -Inf 1 100 1 {unit.MaxMw} {unit.MinMw}"
        );
        Matrix("branch", grid.Branches, (line, offset) =>
            $"{line.From + offset} {line.To + offset} {line.Resistance} {line.Reactance} {line.Charging} 0 0 0 {line.Ratio} 0 1 -360 360"
        );
        return InputSource.FromBytes("copies", Encoding.UTF8.GetBytes(text.ToString()));

        void Matrix<T>(string name, ImmutableArray<T> elements, Func<T, int, string> row) =>
            text.Append("mpc." + name + " = [\n")
                .AppendJoin(";\n", offsets.SelectMany(offset => elements.Select(element => row(element, offset))))
                .Append("\n];\n");
    }
}
