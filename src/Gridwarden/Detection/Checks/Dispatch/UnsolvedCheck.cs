using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Having no solution is tampering if the baseline has one, with room to spare for rounding.</summary>
internal static class UnsolvedCheck
{
    private const string Reason = "the OPF found no solution, but the baseline has one";

    private static readonly double[] LoadFactors = [1.001, 0.999];

    public static Finding Run(Snapshot snapshot, CancellationToken cancellation)
    {
        var finding = new Finding { Time = snapshot.Period.Time };
        var knowsEveryLimit = snapshot.Settings.Opf.LeftOut.All(branch => branch.Exemption == Exemption.SteadyEdit);
        if (!snapshot.Settings.IsOn(CheckKinds.Dispatch) || !knowsEveryLimit)
        {
            return finding with { Verdict = Verdict.Unusual, Reason = "the OPF found no solution" };
        }

        var grid = snapshot.Loaded();
        var opf = snapshot.Network.OpfOf(grid, snapshot.Model);
        bool IsSolvable(double factor) => opf.Next(OperatingConditions.Of(grid, factor), cancellation).IsSolved;
        if (!LoadFactors.All(IsSolvable))
        {
            return finding with { Checked = CheckKinds.Dispatch };
        }

        if (snapshot.Period.Available.IsEmpty)
        {
            return finding with { Verdict = Verdict.Unusual, Reason = $"{Reason} if every generator was available" };
        }

        return finding with
        {
            Verdict = Verdict.Tampered,
            Checked = CheckKinds.Dispatch,
            Failed = CheckKinds.Dispatch,
            Reason = Reason,
        };
    }
}
