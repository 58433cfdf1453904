using System.Diagnostics;
using System.Text.Json;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Whole commands from start to exit, beside an older build, and then in shards.</summary>
/// <param name="older">The older build's executable, if it is to be compared.</param>
/// <param name="newer">This one's. Without it the copy beside the benchmarks runs, which is not compiled ahead of time.</param>
internal sealed class StudyBenchmarks(string? older, string? newer)
{
    private readonly string program = newer ?? Path.Combine(AppContext.BaseDirectory, "Gridwarden.Cli.dll");
    private string folder = "";

    public void CompareBuilds()
    {
        if (older is null)
        {
            Console.WriteLine("\nWithout --older PATH, no older build is compared.");
            return;
        }

        Heading("Studies", "Command", "Older", "Newer", "Ratio", "In processor time", "Answers");
        InNewFolder(() =>
        {
            Execute(program, "simulate case_ACTIVSg10k --hours 240 --out days.csv");
            Compare("evaluate case2383wp --seeds 1 --trials 5", SameVerdicts);
            Compare("train case_ACTIVSg10k --history days.csv --out OUT", SameDetector);
            Compare("simulate case2383wp --hours 8760 --out OUT", (_, _) => SameCosts("case2383wp"));
            Compare("simulate case_ACTIVSg10k --model ac --hours 24 --out OUT", (_, _) => SameCosts("case_ACTIVSg10k"));
        });
    }

    public void TimeShards()
    {
        Heading("Shards, in processor time", "Study", "Whole", "A shard of 2", "Of 8", "Start-up", "Merge");
        InNewFolder(() =>
        {
            Shards("simulate case2383wp --hours 8760");
            Shards("simulate case_ACTIVSg10k --model ac --hours 96");
            Shards("evaluate case2383wp --seeds 1 --trials 80");
        });
    }

    private static string Keys(JsonElement json, params string[] keys) => string.Join(' ', keys.Select(key => json.GetProperty(key)));

    /// <summary>Each hour's cost, or 0 if it has no solution.</summary>
    private static IEnumerable<double> Costs(Grid grid, string history) =>
        HistoryFile.Read(InputSource.FromFile(history), grid).Select(period =>
            period.GenerationMw.Select((mw, unit) => period.Available[unit] ? grid.Generators[unit].Cost!.At(mw) : 0).Sum()
        );

    private void InNewFolder(Action work)
    {
        folder = Directory.CreateTempSubdirectory("gridwarden-").FullName;
        try
        {
            work();
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    /// <summary>The older build takes long enough for one run to be steady.</summary>
    private void Compare(string command, Func<JsonElement, JsonElement, string> agreement)
    {
        var before = Execute(older!, command.Replace("OUT", "older"));
        var runs = Enumerable.Range(0, 3).Select(_ => Execute(program, command.Replace("OUT", "newer")));
        var now = runs.OrderBy(run => run.Seconds).ElementAt(1);
        string[] ratios = [Ratio(before.Seconds / now.Seconds), Ratio(before.ProcessorSeconds / now.ProcessorSeconds)];
        Row([command, Time(before.Seconds), Time(now.Seconds), .. ratios, agreement(before.Json, now.Json)]);
    }

    private static string SameVerdicts(JsonElement before, JsonElement now)
    {
        static IEnumerable<string> Verdicts(JsonElement json) =>
            json.GetProperty("scenarios").EnumerateArray()
                .Select(row => Keys(row, "name", "trials", "unsolved", "noEffect", "detected", "forecastDetected"))
                .Append(Keys(json, "falseAlarmRate", "falseAccusations"));
        static int Located(JsonElement json) =>
            json.GetProperty("scenarios").EnumerateArray().Sum(row => row.GetProperty("located").GetInt32());
        return Verdicts(before).SequenceEqual(Verdicts(now))
            ? $"same verdicts; {Located(before)} and {Located(now)} located"
            : throw new InvalidOperationException("The verdicts differ.");
    }

    private static string SameDetector(JsonElement before, JsonElement now)
    {
        RequireAgreement(now.GetProperty("threshold").GetDouble(), before.GetProperty("threshold").GetDouble(), 1e-6);
        return Keys(before, "checks", "layers") == Keys(now, "checks", "layers")
            ? "same checks and threshold"
            : throw new InvalidOperationException("The detectors differ.");
    }

    private string SameCosts(string name)
    {
        var (grid, worst) = (GridFile.Open(name), 0.0);
        double[] CostsIn(string file) => [.. Costs(grid, Path.Combine(folder, file))];
        var (olderCosts, newerCosts) = (CostsIn("older"), CostsIn("newer"));
        RequireAgreement(newerCosts.Length, olderCosts.Length, 0);
        foreach (var (before, now) in olderCosts.Zip(newerCosts))
        {
            RequireAgreement(now, before, 1e-6);
            worst = before == 0 ? worst : Math.Max(worst, Math.Abs(now / before - 1));
        }

        return $"costs within {worst:0e0}";
    }

    /// <summary>The start-up cost is where the line through the mean times of 2 and of 8 shards meets no work at all.</summary>
    private void Shards(string command)
    {
        var whole = Execute(program, $"{command} --out whole").ProcessorSeconds;
        var (half, _) = InShards(command, 2);
        var (eighth, merge) = InShards(command, 8);
        Row(command, Time(whole), Time(half), Time(eighth), Time(Math.Max(0, (4 * eighth - half) / 3)), Time(merge));
    }

    private (double MeanSeconds, double MergeSeconds) InShards(string command, int count)
    {
        var numbers = Enumerable.Range(1, count);
        var mean = numbers.Average(number => Execute(program, $"{command} --shard {number}/{count} --out {number}").ProcessorSeconds);
        var merge = Execute(program, $"merge {string.Join(' ', numbers)} --out merged").ProcessorSeconds;
        return Bytes("whole").SequenceEqual(Bytes("merged"))
            ? (mean, merge)
            : throw new InvalidOperationException($"{count} shards differ from the single run.");

        byte[] Bytes(string name) => File.ReadAllBytes(Path.Combine(folder, name));
    }

    private (double Seconds, double ProcessorSeconds, JsonElement Json) Execute(string executable, string command)
    {
        string[] words = [Path.GetFullPath(executable), .. command.Split(' '), "--json"];
        var start = Path.GetExtension(executable) == ".dll" ? new ProcessStartInfo("dotnet", words) : new(words[0], words[1..]);
        (start.WorkingDirectory, start.RedirectStandardOutput, start.RedirectStandardError) = (folder, true, true);
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(start)!;
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());

        // A process that has ended no longer says how much it used.
        var used = TimeSpan.Zero;
        while (!process.WaitForExit(10))
        {
            used = ProcessorTime(process) ?? used;
        }

        return process.ExitCode == 0
            ? (clock.Elapsed.TotalSeconds, used.TotalSeconds, JsonDocument.Parse(output.Result).RootElement)
            : throw new InvalidOperationException($"{command}: {errors.Result}");
    }

    private static TimeSpan? ProcessorTime(Process process)
    {
        try
        {
            return process.TotalProcessorTime;
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }
}
