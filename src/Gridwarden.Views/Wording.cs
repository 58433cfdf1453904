using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Views;

/// <summary>How results are written, wherever people read them.</summary>
public static class Wording
{
    public static string Version => typeof(Wording).Assembly.GetName().Version!.ToString(3);

    public static string Name(this FlowModel model) => model == FlowModel.Dc ? "DC" : "AC";

    public static string Word(this Enum value) => value.ToString().ToLowerInvariant();

    public static string[] Names(this CheckKinds checks) =>
        [.. Enum.GetValues<CheckKinds>().Where(check => check != CheckKinds.None && checks.HasFlag(check)).Select(check => check.Word())];

    /// <summary>"16 Old Harbour", or "16" where the grid has no names.</summary>
    public static string Label(this Grid grid, int bus) =>
        $"{bus} {(grid.HasBus(bus) ? grid.Buses[grid.IndexOf(bus)].Name : "")}".TrimEnd();

    /// <summary>To two decimals, and never "-0.00".</summary>
    public static string Mw(double value) => $"{Math.Round(value, 2) + 0.0:N2}";

    public static string Money(double cost) => $"{Math.Round(cost, 3) + 0.0:#,0.###}";

    /// <summary>Rounded up, so that no gap reads as none.</summary>
    internal static string Gap(double share) => $"{Math.Ceiling(share * 1e5) / 1e5:0.###%}";

    public static string Chance(double threat) => threat is > 0 and < 1e-4 ? $"{threat:0.00e0}" : $"{threat:0.000000}";

    public static string Score(double score) => score is > 0 and < 1e-3 or >= 1e3 ? $"{score:0.##e0}" : $"{score:G3}";

    public static string Harm(IEnumerable<Overload> overloads)
    {
        string[] branches = [.. overloads.Select(over => $"{over.Branch} ({over.From}-{over.To}) at {over.Loading()}")];
        return $"It would really overload {Words.Named("branch", branches, most: 5)}.";
    }

    /// <summary>"120%", or "120% (if branch 7 is lost)".</summary>
    public static string Loading(this Overload overload) =>
        $"{overload.LoadingPercent:F0}%{(overload.Contingency is { } lost ? $" (if branch {lost} is lost)" : "")}";

    /// <summary>A clause as a sentence.</summary>
    public static string Sentence(string clause) => $"{char.ToUpperInvariant(clause[0])}{clause[1..].TrimEnd('.')}.";
}
