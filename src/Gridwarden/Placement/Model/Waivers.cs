namespace Gridwarden.Placement.Model;

/// <summary>The buses that a short budget has given up on observing in phase 1, and on securing in the end.</summary>
internal sealed record Waivers(HashSet<int> Dark, HashSet<int> Fragile)
{
    public static Waivers None => new([], []);

    public HashSet<int> In(Phase phase) => phase == Phase.First ? Dark : Fragile;

    public bool Excuses(Rule rule) => !rule.IsCritical && In(rule.Phase).Overlaps(rule.Buses);
}
