namespace Gridwarden.Cli.Output;

/// <summary>What <c>respond</c> and <c>playbook</c> both print.</summary>
internal static class ThreatOutput
{
    public static string Chance(double threat) => threat is > 0 and < 1e-4 ? $"{threat:0.00e0}" : $"{threat:0.000000}";
}
