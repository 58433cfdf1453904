using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class AttacksCommand : JobCommand
{
    private const string Recording = "attacks";
    private const string AttacksFile = $"{Recording}.c37";
    private const string TruthFile = "truth.csv";

    private static readonly AttackSettings Defaults = new();

    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> folder = Flags.Text("--out", "DIR", "Where to write the recordings and the labels.", required: true);
    private readonly EpisodeFlags episodes = new();

    private readonly Option<string> pmus = FleetFlag.New("Simulate this fleet: a table of PMUs, or their buses.");
    private readonly Option<bool> threePhase = new("--three-phase") { Description = "The simulated PMUs send phases A, B and C." };
    private readonly Option<int?> rate = Flags.Count("--rate", $"Simulated frames a second. [default: {Defaults.FramesPerSecond}]");
    private readonly Option<double?> length = Flags.Number("--length", "The seconds to simulate with attacks. [default: as they need]");
    private readonly Option<double> clean = Flags.Number("--clean", "The seconds to simulate before, with none.", Defaults.CleanSeconds);

    private readonly Option<string[]> phasors = new("--phasors")
    {
        HelpName = "FILE",
        Description = "Put the attacks into this recording instead of a simulation. Repeatable, for the streams of one recording.",
    };

    private readonly Option<string> channels = Flags.File("--channels", "The channels table of that recording.");
    private readonly Option<string> labels = Flags.File("--labels", "What is known to happen in it. These labels are carried over.");
    private readonly Option<string> recording = Flags.Text("--recording", "NAME", "Which of the table's recordings it is.");
    private readonly Option<TimeSpan?> during = Flags.Seconds("--during", "Start an attack in each honest label, at most this far in.");

    public AttacksCommand()
        : base(
            "attacks",
            "Write a stream of synchrophasors with labelled attacks: simulated, or put into your own recording.",
            "attacks alder_valley --pmus alder_valley-pmus.csv --out drill"
        ) => Takes([gridName, folder, .. OfSimulation, .. OfRecording, .. episodes.Options, Seed]);

    public override bool StopsAtOnce => true;

    private Option[] OfSimulation => [pmus, threePhase, rate, length, clean];

    private Option[] OfRecording => [phasors, channels, labels, recording, during];

    protected override CommandResult Execute(Invocation run)
    {
        var isSimulated = run.IsGiven(pmus);
        InputException.Require(
            isSimulated || (run.IsGiven(phasors) && run.IsGiven(channels)),
            $"give {pmus.Name} to simulate a fleet, or {phasors.Name} and {channels.Name} for a recording of your own."
        );
        var stray = Array.Find(isSimulated ? OfRecording : OfSimulation, run.IsGiven);
        InputException.Require(stray is null, $"{stray?.Name} does not go with {(isSimulated ? pmus : (Option)phasors).Name}.");
        var grid = run.OpenGrid(run.Require(gridName));
        var settings = episodes.Read(run, run.Get(Seed));
        return isSimulated ? Simulate(run, grid, settings) : PutIntoRecording(run, grid, settings);
    }

    private static long WriteFrames(Invocation run, Stream file, IEnumerable<AlignedFrame> frames)
    {
        var count = 0L;
        FrameFileWriter.WriteAll(file, frames.SelectMany(frame =>
        {
            run.Cancellation.ThrowIfCancellationRequested();
            count++;
            return frame.Parts;
        }));
        return count;
    }

    private CommandResult Simulate(Invocation run, Grid grid, AttackSettings settings)
    {
        var fleet = FleetFlag.Read(run, grid, run.Require(pmus));
        var drill = new SimulatedDrill(
            grid,
            fleet,
            settings with
            {
                IsThreePhase = run.Get(threePhase),
                FramesPerSecond = run.Get(rate) ?? Defaults.FramesPerSecond,
                LengthSeconds = run.Get(length),
                CleanSeconds = run.Get(clean),
            }
        );
        var paths = Paths(run, "channels.csv", "clean.c37", AttacksFile, TruthFile);
        var frames = 0L;

        // One inside the other, so that a failure leaves an earlier run's files as a whole.
        OutputFile.WriteBytes(paths[1], cleanFile =>
        {
            WriteFrames(run, cleanFile, drill.Clean());
            OutputFile.WriteBytes(paths[2], file => frames = WriteFrames(run, file, drill.Attacked()));
        });
        OutputFile.Write(paths[0], drill.WriteChannels);
        var renumbered = fleet.Zip(drill.Pmus, (own, sent) => (own.Id, IdCode: sent.Id)).Where(pmu => pmu.Id != pmu.IdCode).ToList();
        if (renumbered.Count > 0)
        {
            var sentAs = List(renumbered.Select(pmu => $"{Quote(pmu.Id)} as {pmu.IdCode}"), most: 8);
            run.Terminal.Warning($"A stream knows a PMU by a number from 1 to 65534, so these files have {sentAs}.");
        }

        return Finish(paths, frames, drill.Labels, renumbered.ToDictionary());
    }

    private CommandResult PutIntoRecording(Invocation run, Grid grid, AttackSettings settings)
    {
        var names = run.Require(phasors);
        InputException.Require(!names.Any(SourceAddress.IsAddress), $"attacks go into a file. Record one first, with 'phasors --out'.");
        InputException.Require(
            run.IsGiven(labels) || !(run.IsGiven(during) || run.IsGiven(recording)),
            $"{during.Name} and {recording.Name} need {labels.Name}."
        );
        var table = ChannelTable.Read(run.Open(run.Require(channels)), grid);
        var known = run.Open(labels) is { } source ? LabelTable.Read(source, run.Get(recording)) : [];
        InputSource[] files = [.. names.Distinct().Select(run.Open)];
        using var listening = new Listening(run, PhasorFeed.Recorded(files), limit: null);
        settings = settings with { DuringSeconds = run.Get(during)?.TotalSeconds };
        var drill = new RecordedDrill(grid, table, listening.Frames(), known, settings);
        InputSufficiency.RequireMostFrames(listening.Feed.Health);
        var paths = Paths(run, AttacksFile, TruthFile);
        var frames = 0L;
        var again = PhasorFeed.Recorded(files).Frames(CancellationToken.None);
        OutputFile.WriteBytes(paths[0], file => frames = WriteFrames(run, file, drill.Attacked(again)));
        return Finish(paths, frames, drill.Labels, []);
    }

    private string[] Paths(Invocation run, params string[] names)
    {
        var paths = Array.ConvertAll(names, name => run.OutputPath(folder, name));
        Directory.CreateDirectory(run.Require(folder));
        Array.ForEach(paths, OutputFile.CheckWritable);
        return paths;
    }

    /// <summary>Writes the labels to the last of the paths.</summary>
    private static CommandResult Finish(string[] paths, long frames, ImmutableArray<StreamLabel> truth, Dictionary<string, string> idCodes)
    {
        OutputFile.Write(paths[^1], writer => LabelTable.Write(writer, Recording, truth));
        var attacks = truth.Count(label => label.IsAttack);
        string[] answer =
        [
            $"{frames:N0} frames with {Count(attacks, "attack")} and {Count(truth.Length - attacks, "honest event")}.",
            $"Wrote {List(paths)}.",
        ];
        var rows = truth.Select(string[] (label) =>
            [$"{label.Start.UtcDateTime:HH:mm:ss.fff}", label.Kind, string.Join(' ', label.Pmus), $"{label.Branch}", $"{label.Size:G3}"]
        );
        return new(
            () =>
                new
                {
                    Files = paths,
                    Frames = frames,
                    Labels = truth.Select(label => new
                    {
                        Start = Time(label.Start),
                        End = Time(label.End),
                        label.Kind,
                        Attack = label.IsAttack,
                        label.Pmus,
                        label.Branch,
                        label.Size,
                    }),
                    IdCodes = idCodes,
                },
            terminal => terminal.Print(answer, new TextTable("Labels", ["Start", "Kind", "PMUs", ">Branch", ">Size"], rows))
        );
    }
}
