using System.Diagnostics;
using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Benchmarks;

/// <summary>Runs the MATPOWER in MATPOWER_HOME under Octave.</summary>
internal static class Matpower
{
    public static bool IsInstalled => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("MATPOWER_HOME"));

    /// <summary>The median seconds of an OPF, without reading the case, and its cost. Null if there is no MATPOWER.</summary>
    public static (double Seconds, double Cost)? TimeOpf(string caseName, FlowModel model, int runs)
    {
        if (!IsInstalled)
        {
            return null;
        }

        using var script = new StreamReader(typeof(Matpower).Assembly.GetManifestResourceStream("time_matpower.m")!);
        var start = new ProcessStartInfo("octave-cli", ["--quiet", "--no-init-file", "--eval", script.ReadToEnd()]) { RedirectStandardOutput = true };
        start.Environment["CASE"] = Path.GetFullPath(GridFile.Find(caseName, Environment.GetEnvironmentVariable(GridFile.CasesVariable), null).Name);
        start.Environment["MODEL"] = model.ToString().ToUpperInvariant();
        start.Environment["RUNS"] = $"{runs}";
        using var octave = Process.Start(start)!;
        var output = octave.StandardOutput.ReadToEnd();
        return output.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries) is [.., "RESULT", var seconds, var cost]
            ? (double.Parse(seconds, CultureInfo.InvariantCulture), double.Parse(cost, CultureInfo.InvariantCulture))
            : throw new InvalidOperationException($"MATPOWER did not solve {caseName}. {output}");
    }
}
