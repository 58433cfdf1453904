using System.Diagnostics;

namespace Gridwarden.Tests.Cli.Studies;

public sealed class SubmitTests : IDisposable
{
    private const string Awkward = "it's $(touch ran) `touch ran` \"100%j\"; *\n#SBATCH --bad\n#PBS -bad";

    private static readonly string Cli = Path.Combine(AppContext.BaseDirectory, "Gridwarden.Cli.dll");

    private readonly Scratch scratch = new();
    private readonly string[] study;

    public SubmitTests()
    {
        var reliability = scratch.Write($"{Awkward}.csv", "generator,mttf_hours,mttr_hours\n3,30,5\n");
        study = ["simulate", "alder_valley", "--hours", "48", "--reliability", reliability];
        Run.Succeeds([.. study, "--out", scratch["single.csv"]]);
    }

    [Fact]
    public async Task A_study_on_two_nodes_resumes_after_a_cancelled_task_and_gives_the_single_runs_result()
    {
        using var slurm = await SlurmCluster.StartAsync();
        var (output, parts) = (scratch[$"{Awkward}.out"], scratch[$"{Awkward}.out.parts"]);
        Task<Run> SubmitAsync(params string[] flags) =>
            slurm.RunAsync(scratch.Folder, "dotnet", [Cli, "submit", "--shards", "4", "--json", .. flags, "--", .. study, "--out", output]);

        // The tasks are held, so that the third is cancelled before it can finish.
        var first = await SubmitAsync("--no-wait", "--sbatch=--hold", "--sbatch=--time=5");
        Assert.True(first.Exit == 0, first.Errors);
        Assert.Equal(["1", "2", "3", "4"], first.Json.Texts("submitted"));
        Assert.Empty((await SubmitAsync("--no-wait")).Json.Items("submitted"));
        var other = await slurm.RunAsync(scratch.Folder, "dotnet", [Cli, "submit", "--shards", "5", "--", .. study, "--out", output]);
        Assert.Contains("another study is still writing", other.Errors);

        var jobs = (await slurm.AskAsync("squeue", "-h", "-o", "%F", "--sort=i")).Split('\n').Distinct().Order().ToList();
        await slurm.AskAsync("scancel", $"{jobs[0]}_3");
        await slurm.AskAsync("scontrol", "release", string.Join(',', jobs));
        await slurm.UntilAsync("an empty queue", async () => await slurm.AskAsync("squeue", "-h") == "");
        Assert.Contains("there is no good part for shard 3 of 4.", File.ReadAllText(Path.Combine(parts, "merge.log")));
        Assert.False(File.Exists(output));

        var second = await SubmitAsync();
        Assert.True(second.Exit == 0, second.Errors);
        Assert.Equal(["3"], second.Json.Texts("submitted"));
        Assert.Contains("3 of 4 shards done", second.Errors);
        Assert.Equal(File.ReadAllBytes(scratch["single.csv"]), File.ReadAllBytes(output));

        var nodes = await slurm.AskAsync("squeue", "-h", "--states=COMPLETED", "-o", "%N");
        Assert.Equal(["n1", "n2"], nodes.Split('\n').Distinct().Order());
        Assert.False(File.Exists(scratch["ran"]));
    }

    [Fact]
    public async Task The_printed_script_keeps_names_as_text()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The script is for a POSIX shell.");
        var printed = await Executable.RunAsync(scratch.Folder, ["submit", "--shards", "1", "--print", "--", .. study, "--out", Awkward]);
        var script = scratch.Write("study.sh", printed.Output);
        Directory.CreateDirectory(scratch[$"{Awkward}.parts"]);
        foreach (var role in new[] { "shard", "merge" })
        {
            using var job = Process.Start(new ProcessStartInfo("sh", [script, role]) { Environment = { ["SLURM_ARRAY_TASK_ID"] = "1" } })!;
            await job.WaitForExitAsync(Check.Stop);
        }

        Assert.Equal(File.ReadAllBytes(scratch["single.csv"]), File.ReadAllBytes(scratch[Awkward]));
        Assert.False(File.Exists(scratch["ran"]));
    }

    public void Dispose() => scratch.Dispose();
}
