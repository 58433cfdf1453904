using System.Security.Cryptography;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Placement;
using Gridwarden.Response;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Setup;

/// <summary>
/// Writes the files of a site that starts. What the user has not given is made up, and listed under <c>toDo</c> in the
/// settings, so that the console says so until it has been replaced.
/// </summary>
internal sealed class NewSite(string folder)
{
    public const string SettingsName = "gridwarden.json";

    private const string Sample = "alder_valley";
    private const string SecretName = "webhook.secret",
        InboxName = "inbox";

    private const int SimulatedHours = 7 * 24;
    private static readonly TimeSpan PlacementTimeLimit = TimeSpan.FromSeconds(10);

    private readonly OrderedDictionary<string, byte[]> files = [];

    public string? Name { get; init; }

    /// <summary>Its baseline is the site's grid.</summary>
    public InputSource? Detector { get; init; }

    /// <summary>The grid to train a detector for, if there is none. With neither, the site is the sample utility.</summary>
    public Grid? Grid { get; init; }

    public InputSource? Pmus { get; init; }

    public InputSource? Links { get; init; }

    public IEnumerable<string> Files => files.Keys.Append($"{InboxName}/");

    public List<string> ToDo { get; } = [];

    private bool IsSample => Detector is null && Grid is null;

    /// <summary>Nothing is written until all has been worked out, and no file is replaced.</summary>
    /// <exception cref="InputException">An input is bad, or the folder has a site's files already.</exception>
    public void Write(int seed, CancellationToken cancellation)
    {
        RequireAbsent([SettingsName, "gridwarden.db"]);
        var (detectorName, grid) = AddDetector(seed, cancellation);
        var (pmusName, pmus) = AddPmus(grid, cancellation);
        var linksName = AddLinks(grid, pmus);
        files[SecretName] = Text(writer => writer.WriteLine($"whsec_{Convert.ToBase64String(RandomNumberGenerator.GetBytes(32))}"));
        ToDo.Add("Set 'delaySeconds' to the time that your operators take to decide.");
        var settings = Settings(Name ?? (IsSample ? "Alder Valley Power" : grid.Name), detectorName, pmusName, linksName);
        files[SettingsName] = Text(writer => writer.WriteLine(settings));

        RequireAbsent(files.Keys);
        Directory.CreateDirectory(Path.Combine(folder, InboxName));
        foreach (var (name, content) in files)
        {
            var path = Path.Combine(folder, name);
            if (name == SecretName)
            {
                DatabaseFile.CreatePrivate(path);
            }

            OutputFile.WriteBytes(path, stream => stream.Write(content));
        }
    }

    private static byte[] Text(Action<TextWriter> write)
    {
        using var text = new StringWriter(System.Globalization.CultureInfo.InvariantCulture) { NewLine = "\n" };
        write(text);
        return System.Text.Encoding.UTF8.GetBytes(text.ToString());
    }

    private static InputSource SampleFile(string ending) => InputSource.FromSample(Sample + ending)!;

    private static string RouterAt(int bus) => Invariant($"bus {bus}");

    private static Detector TrainOnSimulation(Grid grid, int seed, CancellationToken cancellation)
    {
        var load = LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), SimulatedHours);
        try
        {
            return Detection.Detector.Train(grid, Simulation.Run(grid, new(load), cancellation), new() { Seed = seed }, null, cancellation);
        }
        catch (InputException error)
        {
            throw new InputException(
                $"no history can be simulated for {grid.Name}, so train a detector and give it with --detector. {error.Message}"
            );
        }
    }

    private void RequireAbsent(IEnumerable<string> names) =>
        InputException.ThrowIfAny(
            names
                .Select(name => Path.Combine(folder, name))
                .Where(Path.Exists)
                .Select(path => new InputProblem(path, null, "this exists already, and is left alone. Choose another folder with --out."))
        );

    /// <summary>A file that is in the site's folder already is used where it is.</summary>
    private string Copy(InputSource source, string stem)
    {
        if (
            !source.IsSample
            && Path.GetDirectoryName(Path.GetFullPath(source.Name)) == Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder))
        )
        {
            return Path.GetFileName(source.Name);
        }

        var name = stem + Path.GetExtension(source.Name);
        files[name] = source.ReadBytes();
        return name;
    }

    private (string Name, Grid Grid) AddDetector(int seed, CancellationToken cancellation)
    {
        if (Detector is not null)
        {
            return (Copy(Detector, "site"), Detection.Detector.Load(Detector).Baseline);
        }

        var grid = Grid ?? GridFile.Read(SampleFile(".m"));
        files["site.detector"] = Text(TrainOnSimulation(grid, seed, cancellation).Save);
        ToDo.Add(
            IsSample
                ? "This is the sample utility. For your own grid, run 'gridwarden init GRID' in another folder."
                : "The detector has learned from a simulated week. Train one on your own history, and supply it under Detectors."
        );
        return ("site.detector", grid);
    }

    private (string Name, ImmutableArray<Pmu> Pmus) AddPmus(Grid grid, CancellationToken cancellation)
    {
        var table = Pmus ?? (IsSample ? SampleFile("-pmus.csv") : null);
        var given = table is null ? Plan(grid, cancellation) : PmuTable.Read(table, grid);
        if (table is not null && (Links is not null || given.All(pmu => pmu.Router is not null)))
        {
            return (Copy(table, "pmus"), given);
        }

        var name = table is null ? "pmus.csv" : "pmus-with-routers.csv";
        ImmutableArray<Pmu> pmus = [.. given.Select(pmu => pmu with { Router = pmu.Router ?? RouterAt(pmu.Bus) })];
        files[name] = Text(writer =>
        {
            writer.WriteLine("id,bus,router,threshold,prior,branches");
            foreach (var pmu in pmus)
            {
                var (id, router) = (Csv.Cell(pmu.Id), Csv.Cell(pmu.Router!));
                writer.WriteLine(Invariant($"{id},{pmu.Bus},{router},{pmu.Threshold},{pmu.Prior},{PmuTable.BranchesCell(pmu)}"));
            }
        });
        ToDo.Add(
            table is null
                ? $"{name} is a plan, not your fleet. List your own PMUs and their routers in it."
                : $"In {name}, each PMU without a router has been given one of its own. Name the real ones."
        );
        return (name, pmus);
    }

    private ImmutableArray<Pmu> Plan(Grid grid, CancellationToken cancellation)
    {
        InputException.Require(Links is null, $"links join the routers of your own PMUs, so give their table too, with --pmus.");
        var plan = new Planner(grid, PlacementTimeLimit, cancellation).Plan(new() { Goal = PlacementGoal.NMinus1 });
        cancellation.ThrowIfCancellationRequested();
        return [.. plan.Phase1.Concat(plan.Phase2).Distinct().Order().Select(Pmu.At)];
    }

    /// <summary>Fibre often runs along the lines, so a made-up network has a router at each bus and a link on each line.</summary>
    private string AddLinks(Grid grid, ImmutableArray<Pmu> pmus)
    {
        if ((Links ?? (IsSample && Pmus is null ? SampleFile("-links.csv") : null)) is { } table)
        {
            LinkTable.Read(table, pmus);
            return Copy(table, "links");
        }

        var alongLines = grid
            .Branches.Where(line => line.InService)
            .Select(line => new Link(RouterAt(Math.Min(line.From, line.To)), RouterAt(Math.Max(line.From, line.To))))
            .ToList();
        var linked = alongLines.SelectMany(link => new[] { link.From, link.To }).ToHashSet();
        var toPmus = pmus.Where(pmu => !linked.Contains(pmu.Router!)).Select(pmu => new Link(pmu.Router!, RouterAt(pmu.Bus)));
        files["links.csv"] = Text(writer =>
        {
            writer.WriteLine("from,to");
            foreach (var (from, to) in alongLines.Union(toPmus))
            {
                writer.WriteLine($"{Csv.Cell(from)},{(from == to ? "" : to)}");
            }
        });
        ToDo.Add("links.csv is made up: it follows the power lines. Every threat depends on it, so list your routers' real links.");
        return "links.csv";
    }

    private string Settings(string name, string detector, string pmus, string links) =>
        $$"""
            // The manual's page of settings explains each key. 'gridwarden serve --check' checks them all.
            {
              "name": {{Json.Write(name)}},
              "detector": {{Json.Write(detector)}},
              "pmus": {{Json.Write(pmus)}},
              "links": {{Json.Write(links)}},
              "response": { "delaySeconds": 10 },
              "inbox": "{{InboxName}}",
              "urls": "http://127.0.0.1:8470",

              // One operator proposes a detector or new tables, and another confirms them.
              "requireSecondPerson": true,

              // "syslog": ["tls://siem.example.net:6514"],
              // "webhooks": [{ "url": "https://alerts.example.net/gridwarden", "secretFile": "{{SecretName}}" }],

              // The console shows these until you delete them.
              "toDo": [
                {{string.Join(",\n    ", ToDo.Select(task => $"\"{task}\""))}}
              ]
            }
            """;
}
