using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;

namespace Gridwarden.Service.Demo;

/// <summary>The sample utility as a site, in a folder that lasts as long as this does. A step of two seconds stands for an hour.</summary>
internal sealed class DemoSite : IDisposable
{
    public static readonly TimeSpan Step = TimeSpan.FromSeconds(2);

    private const string Utility = "alder_valley";
    private const int LearnedHours = 21 * 24,
        ReplayedHours = 7 * 24;

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("gridwarden-serve-");

    public DemoSite(int seed, CancellationToken cancellation)
    {
        static InputSource Sample(string ending) => InputSource.FromSample(Utility + ending)!;
        string Copied(string ending)
        {
            File.WriteAllBytes(Path.Combine(folder.FullName, Utility + ending), Sample(ending).ReadBytes());
            return Utility + ending;
        }

        var (grid, start) = (GridFile.Read(Sample(".m")), new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero));
        var simulation = new SimulationSettings(LoadProfile.Synthetic(start, LearnedHours + ReplayedHours))
        {
            Reliability = ReliabilityTable.Read(Sample("-reliability.csv"), grid),
            Seed = seed,
        };
        List<Period> hours =
        [
            .. Simulation.Run(grid, simulation, cancellation).Select((hour, index) => hour with { Time = start + index * Step }),
        ];
        Hours = hours[LearnedHours..];
        Stream = new DemoStream(grid, PmuTable.Read(Sample("-pmus.csv"), grid), seed, cancellation);
        Settings = new SiteSettings("Alder Valley Power", "detector.json", Copied("-pmus.csv"))
        {
            Path = Path.Combine(folder.FullName, "gridwarden.json"),
            Links = Copied("-links.csv"),
            Meters = Copied("-meters.csv"),
            Response = new() { DelaySeconds = 10 },
            SilenceSeconds = 15,
            Streams = new("calibration.json", [Stream.Address]),
        };
        OutputFile.Write(Settings.Resolve(Settings.Streams.Calibration), Stream.Calibration.Save);
        OutputFile.Write(
            Settings.Resolve(Settings.Detector),
            Detector.Train(grid, hours[..LearnedHours], new() { Seed = seed }, null, cancellation).Save
        );
        OutputFile.Write(Settings.Path, writer => writer.Write(Json.Write(Settings)));
    }

    public SiteSettings Settings { get; }

    /// <summary>A week that the detector has not seen.</summary>
    public List<Period> Hours { get; }

    public DemoStream Stream { get; }

    public void Dispose()
    {
        Stream.Dispose();
        folder.Delete(recursive: true);
    }
}
