using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Input;
using Gridwarden.Synchrophasors;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Scoring;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views;
using Gridwarden.Views.Reports;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class MonitorCommand : JobCommand
{
    private readonly Argument<string> calibrationPath = new("CALIBRATION") { Description = "A file that 'calibrate' wrote." };
    private readonly Option<string> keep = Flags.Text("--keep", "DIR", "Write the seconds around each compromised or grid event there.");
    private readonly Option<string> estimates = Flags.File("--estimates", "Write each frame's estimated bus voltages as CSV.");
    private readonly Option<string> scores = Flags.File("--scores", "Write each frame's score and likeliest PMU as CSV.");
    private readonly PhasorFlags phasors = new(defaultSeconds: null);
    private readonly ReportFlags page = new();

    public MonitorCommand()
        : base(
            "monitor",
            "Check synchrophasors against each other, and name the PMU that lies.",
            "monitor case39.calibration --phasors tcp://127.0.0.1:4712/900 --report events.html"
        ) => Takes([calibrationPath, .. phasors.Options, keep, estimates, scores, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var calibration = StreamCalibration.Load(run.Open(run.Require(calibrationPath)));
        var (presenter, estimatesPath) = (page.Read(run, calibration.Grid), run.OutputPath(estimates));
        var scoresPath = run.OutputPath(scores);
        InputException.Require(run.Get(keep)?.Trim() != "", $"{keep.Name} needs the name of a folder.");
        var folder = run.Get(keep) is { } path ? Directory.CreateDirectory(path).FullName : null;
        var checking = new MonitorRun(new StreamMonitor(calibration));
        using var listening = phasors.Open(run);
        WriteIfAsked(estimatesPath, voltages =>
            WriteIfAsked(scoresPath, table => CheckFrames(checking, listening, folder, voltages, table))
        );
        CheckFleet(run, checking, listening);
        var limits = checking.Limits();
        return presenter.Show(new MonitorReport(checking, limits, listening.Feed.Health), () => Json(checking, limits, listening));
    }

    private static void WriteIfAsked(string? path, Action<TextWriter?> write)
    {
        if (path is null)
        {
            write(null);
        }
        else
        {
            OutputFile.Write(path, write);
        }
    }

    private static object Json(MonitorRun checking, DetectionLimits limits, Listening listening) =>
        new
        {
            checking.Monitor.Frames,
            Start = Time(checking.Start.GetValueOrDefault()),
            End = Time(checking.Monitor.Time.GetValueOrDefault()),
            Events = checking.Events.Select(found => Json(found, checking.Monitor.Time.GetValueOrDefault())),
            Unchecked = LimitsJson.Unchecked(limits),
            UncheckedChannels = LimitsJson.UncheckedChannels(limits),
            Channels = LimitsJson.Channels(limits),
            checking.Monitor.OpenBranches,
            checking.Monitor.AbsentReadings,
            checking.Monitor.FlaggedReadings,
            checking.UnlistedEvents,
            checking.Monitor.Calibration.BaselineSha256,
            Sources = listening.Json(),
        };

    private static void CheckFrames(MonitorRun checking, Listening listening, string? folder, TextWriter? voltages, TextWriter? scores)
    {
        var clips = folder is null ? null : new EventClips();
        var lastKept = DateTimeOffset.MinValue;
        voltages?.WriteLine("time,bus,vm,va");
        scores?.WriteLine(ScoreTable.Heading);
        foreach (var frame in listening.Frames())
        {
            clips?.Add(frame);
            foreach (var found in checking.Check(frame))
            {
                if (listening.Feed.IsLive)
                {
                    listening.Remark(News(found));
                }

                // Events that come together share the first one's file.
                var deservesClip = found.Start == frame.Time && found.Verdict != EventVerdict.Quality;
                if (deservesClip && (frame.Time - lastKept).Duration().TotalSeconds >= 1)
                {
                    lastKept = frame.Time;
                    clips?.Keep(Path.Combine(folder!, ClipName(found)), found.Start);
                }
            }

            scores?.WriteLine(ScoreTable.Line(PmuMonitor.ScoreOf(checking.Monitor)));
            if (voltages is not null)
            {
                WriteVoltages(voltages, frame.Time, checking.Monitor);
            }
        }

        clips?.Finish();
    }

    private static string ClipName(StreamEvent found) => Invariant($"{found.Start.UtcDateTime:yyyyMMdd'T'HHmmss}-event-{found.Number}.c37");

    private static void WriteVoltages(TextWriter writer, DateTimeOffset time, StreamMonitor monitor)
    {
        foreach (var (bus, voltage) in monitor.Voltages())
        {
            writer.WriteLine(Invariant($"{Time(time)},{bus},{voltage.Magnitude:0.000000},{voltage.Degrees():0.0000}"));
        }
    }

    private static void CheckFleet(Invocation run, MonitorRun checking, Listening listening)
    {
        var calibrated = checking.Monitor.Calibration.Learned.Pmus.Select(pmu => pmu.IdCode ?? pmu.Id);
        var streams = listening.Feed.Health.SelectMany(source => source.Streams);
        var sent = streams.SelectMany(stream => stream.Pmus).Select(pmu => pmu.Id).Distinct().ToList();
        if (!checking.Events.Any(found => found.Verdict == EventVerdict.Compromised))
        {
            InputSufficiency.RequireForAllClear(listening.Feed, checking.Monitor.Coverage);
        }

        if (sent.Except(calibrated).ToList() is [_, ..] unwatched)
        {
            run.Terminal.Warning($"The calibration lacks {Named("PMU", unwatched)}, so nothing from there was checked.");
        }
    }

    private static string News(StreamEvent found) =>
        found.End is { } end && end > found.Start
            ? $"{Time(end)} event {found.Number} has ended."
            : $"{Time(found.Start)} event {found.Number}, {found.Verdict.Word()} ({found.Kind.Name()}): {found.Evidence}";

    private static object Json(StreamEvent found, DateTimeOffset lastFrame) =>
        new
        {
            found.Number,
            Onset = Time(found.Onset),
            Start = Time(found.Start),
            End = Time(found.End ?? lastFrame),
            Ongoing = found.End is null,
            found.Verdict,
            Kind = found.Kind.Name(),
            Pmus = found.Pmus.Select(pmu => $"{pmu}"),
            found.Certain,
            found.Branch,
            found.Evidence,
        };
}
