using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class PhasorsCommand : JobCommand
{
    private readonly Argument<string> source = new("SOURCE") { Description = PhasorFlags.Forms };
    private readonly Option<string> output = Flags.File(
        "--out",
        "Write every value as CSV, or the frames themselves if the name ends in .c37."
    );
    private readonly Option<string> draft = Flags.File("--draft", "Write a channels table to fill in for 'calibrate'.");
    private readonly Option<string> gridName = Flags.Text("--grid", "GRID", "Fill in the draft's buses where a station's name gives one.");
    private readonly PhasorFlags phasors = new(defaultSeconds: 5);

    public PhasorsCommand()
        : base("phasors", "Show what a source of synchrophasors holds, and export it.", "phasors clean.pcap --draft channels.csv") =>
        Takes(source, output, draft, gridName, phasors.Seconds);

    protected override CommandResult Execute(Invocation run)
    {
        var (outPath, draftPath) = (run.OutputPath(output), run.OutputPath(draft));
        InputException.Require(draftPath is not null || run.Get(gridName) is null, $"{gridName.Name} is for {draft.Name}.");
        var grid = run.Get(gridName) is { } name ? run.OpenGrid(name) : null;
        using var listening = phasors.Open(run, [run.Require(source)]);
        var contents = new SourceContents();
        Export(listening.Arrivals().Select(contents.Add), outPath);
        InputSufficiency.RequireMostFrames(listening.Feed.Health);
        var health = listening.Feed.Health[0];
        var pmus = contents.Pmus(health.Streams);
        contents.Changes.ForEach(change => run.Terminal.Warning(Wording.Sentence(change)));
        if (draftPath is not null)
        {
            OutputFile.Write(draftPath, writer => ChannelDraft.Write(writer, pmus, grid));
        }

        return new(
            () =>
                new
                {
                    health.Frames,
                    health.BadFrames,
                    Start = contents.Start is { } start ? Time(start) : null,
                    End = contents.End is { } end ? Time(end) : null,
                    Pmus = pmus.Select(Json),
                    contents.Changes,
                    Sources = listening.Json(),
                },
            terminal => terminal.Print(Answer(health, contents, pmus.Count, draftPath), Table(pmus))
        );
    }

    private static void Export(IEnumerable<DataFrame> frames, string? path)
    {
        if (path is null)
        {
            _ = frames.LongCount();
        }
        else if (path.EndsWith(".c37", StringComparison.OrdinalIgnoreCase))
        {
            OutputFile.WriteBytes(path, file => FrameFileWriter.WriteAll(file, frames));
        }
        else
        {
            OutputFile.Write(path, writer => PhasorTable.Write(writer, frames));
        }
    }

    private static IEnumerable<string> Answer(SourceHealth health, SourceContents contents, int pmus, string? draftPath)
    {
        yield return $"{health.Frames:N0} data frames of {Count(pmus, "PMU")} in {Count(health.Streams.Length, "stream")}, "
            + $"and {health.BadFrames:N0} damaged.";
        if (contents is { Start: { } start, End: { } end })
        {
            yield return $"They are stamped from {Time(start)} to {Time(end)}.";
        }

        if (draftPath is not null)
        {
            yield return $"In {draftPath}, give each positive sequence, or all three of its phases, a bus, and each current its branch. "
                + "Leave the others' bus empty, and read the column 'note'.";
        }
    }

    private static TextTable Table(List<PmuContents> pmus) =>
        new(
            "PMUs",
            [">Stream", ">PMU", "Station", ">Rate", ">Hz", ">Absent", ">Flagged", "Phasors"],
            pmus.Select(pmu =>
                new[]
                {
                    $"{pmu.Stream.Id}",
                    $"{pmu.Configuration.Id}",
                    pmu.Configuration.Station,
                    $"{pmu.Stream.FramesPerSecond:0.###}",
                    $"{pmu.Configuration.NominalHz}",
                    $"{pmu.AbsentFrames:N0}",
                    $"{pmu.FlaggedFrames:N0}",
                    List(pmu.Configuration.Phasors.Select(phasor => phasor.Name), most: 8),
                }
            )
        );

    private static object Json(PmuContents pmu) =>
        new
        {
            Id = $"{pmu.Configuration.Id}",
            pmu.Configuration.Station,
            Rate = pmu.Stream.FramesPerSecond,
            Stream = pmu.Stream.Id,
            pmu.Configuration.NominalHz,
            pmu.AbsentFrames,
            pmu.FlaggedFrames,
            Channels = pmu.Configuration.Phasors.Select(phasor => new { phasor.Name, phasor.Kind }),
            Analogs = pmu.Configuration.Analogs.Select(analog => analog.Name),
            pmu.Configuration.DigitalWords,
        };
}
