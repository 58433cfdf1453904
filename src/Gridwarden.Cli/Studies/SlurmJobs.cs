using System.Security.Cryptography;
using System.Text;

namespace Gridwarden.Cli.Studies;

/// <summary>A study as Slurm jobs: an array of shards, a merge that waits for them, and the one script that both run.</summary>
/// <param name="Folder">The full path of the folder for the parts, the logs and the script.</param>
/// <param name="Study">What it depends on.</param>
/// <param name="Shards">How many.</param>
/// <param name="StudyArguments">The study's command and all that decides its result.</param>
/// <param name="MergeArguments">The flags that say what to do with the result.</param>
internal sealed record SlurmJobs(string Folder, StudyIdentity Study, int Shards, string[] StudyArguments, string[] MergeArguments)
{
    /// <summary>The user's own options for sbatch.</summary>
    public string[] Options { get; init; } = [];

    /// <summary>The most shards that may run at a time, if there is a limit.</summary>
    public int? AtOnce { get; init; }

    /// <summary>Every job of a folder has this name. By it a second call finds them, and the merge waits for them.</summary>
    public string Name => $"gridwarden-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Folder)))[..10]}";

    /// <summary>A line of the script, which tells whether the jobs in the queue are of this study.</summary>
    public string Signature => $"# Inputs {Study.InputsSha256[..16]}, settings {Study.SettingsSha256[..16]}, shards {Shards}.";

    public string ScriptPath => Path.Combine(Folder, "study.sh");

    /// <summary>What the merge printed. It exists only once that has succeeded.</summary>
    public string ResultPath => Path.Combine(Folder, "result.txt");

    public string MergeLogPath => Path.Combine(Folder, "merge.log");

    private static string[] Program =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? [Environment.ProcessPath!, Path.Combine(AppContext.BaseDirectory, "Gridwarden.Cli.dll")]
            : [Environment.ProcessPath!];

    /// <summary>Slurm reads % in the name of a log as a pattern.</summary>
    private string LogFolder => Folder.Replace("%", "%%");

    public string PartPath(int shard) => Path.Combine(Folder, $"{shard}{PartFile.Extension}");

    public string LogPath(int shard) => Path.Combine(Folder, $"{shard}.log");

    public string[] ArrayOptions(IEnumerable<int> shards) =>
        [.. CommonOptions($"{LogFolder}/%a.log"), $"--array={Slurm.Ranges(shards)}{(AtOnce is null ? "" : $"%{AtOnce}")}"];

    /// <summary>It starts when all earlier jobs of its name have ended, in any way. If a part is missing, it says which.</summary>
    public string[] MergeOptions() => [.. CommonOptions($"{LogFolder}/merge.log"), "--dependency=singleton"];

    public string Script() =>
        $"""
        #!/bin/sh
        # Run this file to submit every shard and the merge. Slurm runs it with the word 'shard' or 'merge'.
        {Signature}
        set -eu
        parts={Quoted(Folder)}
        case "$*" in
        shard)
          cd {Quoted(Environment.CurrentDirectory)}
          exec {Quoted([.. Program, StudyArguments[0]])} \
            --shard "$SLURM_ARRAY_TASK_ID/{Shards}" --out "$parts/$SLURM_ARRAY_TASK_ID{PartFile.Extension}" \
            {Quoted(StudyArguments[1..])}
          ;;
        merge)
          cd {Quoted(Environment.CurrentDirectory)}
          {Quoted([.. Program, "merge"])} "$parts" {Quoted(MergeArguments)} >"$parts/result.tmp"
          mv "$parts/result.tmp" "$parts/{Path.GetFileName(ResultPath)}"
          ;;
        *)
          mkdir -p "$parts"
          sbatch {Quoted(ArrayOptions(Enumerable.Range(1, Shards)))} "$0" shard
          sbatch {Quoted(MergeOptions())} "$0" merge
          ;;
        esac

        """;

    /// <summary>Between single quotes the shell takes every character as itself, but for that quote.</summary>
    private static string Quoted(params string[] words) => string.Join(' ', words.Select(word => $"'{word.Replace("'", @"'\''")}'"));

    /// <summary>Ours come last, and so prevail. Without --ignore-pbs, sbatch would look for directives inside users' text.</summary>
    private string[] CommonOptions(string log) => [.. Options, "--ignore-pbs", $"--job-name={Name}", $"--output={log}"];
}
