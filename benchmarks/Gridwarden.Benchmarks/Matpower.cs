using System.Diagnostics;
using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Benchmarks;

/// <summary>Runs the MATPOWER in MATPOWER_HOME under Octave.</summary>
internal static class Matpower
{
    public static string? Home => Environment.GetEnvironmentVariable("MATPOWER_HOME") is { Length: > 0 } home ? home : null;

    public static bool IsInstalled => Home is not null;

    /// <summary>The median seconds of an OPF, without reading the case, and its cost. Null if there is no MATPOWER.</summary>
    public static (double Seconds, double Cost)? TimeOpf(string caseName, FlowModel model, int runs)
    {
        var results = Results(
            "time_opf.m",
            ("CASE", PathOf(caseName)),
            ("MODEL", model.ToString().ToUpperInvariant()),
            ("RUNS", $"{runs}")
        );
        return !IsInstalled ? null
            : results is [[var seconds, var cost]] ? (seconds, cost)
            : throw new InvalidOperationException($"MATPOWER did not solve {caseName}.");
    }

    /// <summary>
    /// For each file, the seconds that loadcase takes and the sums that time_reading.m lists. None if there is no MATPOWER.
    /// </summary>
    public static List<double[]> TimeReading(IEnumerable<string> paths) => Results("time_reading.m", ("CASES", string.Join('\n', paths)));

    public static string PathOf(string caseName) => Path.GetFullPath(GridFile.Find(caseName, GridFile.CaseFolders()).Name);

    /// <summary>The numbers on each line that a script starts with RESULT.</summary>
    private static List<double[]> Results(string scriptName, params (string Name, string Value)[] variables)
    {
        if (!IsInstalled)
        {
            return [];
        }

        using var script = new StreamReader(typeof(Matpower).Assembly.GetManifestResourceStream(scriptName)!);
        var start = new ProcessStartInfo("octave-cli", ["--quiet", "--no-init-file", "--eval", script.ReadToEnd()])
        {
            RedirectStandardOutput = true,
        };
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        using var octave = Process.Start(start)!;
        return
        [
            .. octave
                .StandardOutput.ReadToEnd()
                .Split('\n', StringSplitOptions.TrimEntries)
                .Where(line => line.StartsWith("RESULT ", StringComparison.Ordinal))
                .Select(line => line.Split(' ')[1..].Select(number => double.Parse(number, CultureInfo.InvariantCulture)).ToArray()),
        ];
    }
}
