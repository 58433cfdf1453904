using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Tests.Support;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>The OPF beside MATPOWER, HiGHS and IPOPT. Our times include ordering, analysis and the independent check.</summary>
internal static class OpfBenchmarks
{
    private static readonly string[] LargeCases = ["case1354pegase", "case2383wp", "case3120sp", "case9241pegase"];

    public static void Run()
    {
        if (!Matpower.IsInstalled)
        {
            Console.WriteLine("\nMATPOWER_HOME is not set, so MATPOWER is skipped.");
        }

        Compare("AC OPF", "MATPOWER", FlowModel.Ac, name => Matpower.TimeOpf(name, FlowModel.Ac, runs: 3));
        PeakMemory();
        Compare("DC OPF", "HiGHS", FlowModel.Dc, TimeHighs);
        Year();
    }

    /// <summary>IPOPT gets the faster of its two barrier rules for each case, and is not charged for building the model.</summary>
    public static void RunBesideIpopt()
    {
        if (!Ipopt.IsInstalled)
        {
            Console.WriteLine("\nIPOPT is skipped. Debian has it as coinor-libipopt-dev.");
            return;
        }

        string[] barrierRules = ["monotone", "adaptive"];
        Compare("AC OPF", "IPOPT", FlowModel.Ac, name => barrierRules.Min(rule => TimeIpopt(name, rule)));
    }

    private static (double Seconds, double Cost)? TimeIpopt(string name, string barrierRule)
    {
        var grid = GridFile.Open(name);
        var (program, conditions) = (OpfProgram.For(new Network(grid, FlowModel.Ac)), OperatingConditions.Of(grid));
        program.Impose(conditions);
        var ipopt = new Ipopt(program);
        var (seconds, isSolved) = Median(3, () => ipopt.Solve(barrierRule));
        return isSolved ? (seconds, program.StateAt(ipopt.Solution, conditions).Cost!.Value) : null;
    }

    private static void Compare(string title, string peer, FlowModel model, Func<string, (double Seconds, double Cost)?> timePeer)
    {
        Heading(title, "Case", "Iterations", "Gridwarden", peer, "Ratio");
        List<double> ratios = [];
        foreach (var name in LargeCases)
        {
            // A fresh copy each time, so that no run inherits the last one's topology.
            var grid = GridFile.Open(name);
            var (seconds, result) = Median(5, () => grid.With(), copy => OptimalPowerFlow.Solve(copy, model));
            var theirs = timePeer(name);
            if (theirs is var (theirSeconds, cost))
            {
                RequireAgreement(result.State?.Cost, cost, 1e-5);
                ratios.Add(theirSeconds / seconds);
            }

            Row(name, $"{result.Iterations}", Time(seconds), Time(theirs?.Seconds), Ratio(theirs?.Seconds / seconds));
        }

        GeometricMean(ratios);
    }

    /// <summary>The faster of its simplex and interior-point methods, without the time to build the model.</summary>
    private static (double Seconds, double Cost)? TimeHighs(string name)
    {
        var grid = GridFile.Open(name);
        string[] methods = ["simplex", "ipm"];
        return methods.Min(method =>
            Median(
                5,
                () => new DcLinearProgram(grid, "HIGHS_LP"),
                program =>
                {
                    using (program)
                    {
                        return program.Solve($"output_flag=false\nsolver={method}") ?? double.NaN;
                    }
                }
            )
        );
    }

    private static void Year()
    {
        const string Name = "case24_ieee_rts";
        const int Hours = 8760;
        var grid = GridFile.Open(Name);
        var settings = new SimulationSettings(LoadProfile.Synthetic(new DateTimeOffset(2025, 1, 1, 0, 0, 0, TimeSpan.Zero), Hours))
        {
            Reliability = [.. Enumerable.Range(1, grid.Generators.Length).Select(unit => new Reliability(unit, 1200, 50))],
        };
        var (seconds, solved) = Median(5, () => Simulation.Run(grid, settings).Count(period => period.IsSolved));
        var theirs = Matpower.TimeOpf(Name, FlowModel.Dc, runs: 31)?.Seconds;
        Heading(
            "A year of hourly DC OPF with generator outages, on all cores",
            "Case",
            "Hours solved",
            "Gridwarden, an hour",
            "MATPOWER",
            "Ratio"
        );
        Row(Name, $"{solved}", Time(seconds / Hours), Time(theirs), Ratio(theirs / (seconds / Hours)));
    }
}
