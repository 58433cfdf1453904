namespace Gridwarden.Placement.Covering;

/// <summary>Of some columns, no more may be chosen than there is room for: a bus's channels, and the PMUs that provide them.</summary>
/// <param name="Users">Each takes one place. None is in two capacities.</param>
/// <param name="Providers">Each needs the one before it. All of them together have room for every user.</param>
/// <param name="Each">The places that one provider adds.</param>
/// <param name="Spare">The places that there are without any.</param>
internal sealed record Capacity(int[] Users, int[] Providers, int Each, int Spare = 0)
{
    public bool Equals(Capacity? other) =>
        other is not null
        && (Each, Spare) == (other.Each, other.Spare)
        && Users.AsSpan().SequenceEqual(other.Users)
        && Providers.AsSpan().SequenceEqual(other.Providers);

    public override int GetHashCode() => HashCode.Combine(Users.Length, Providers.Length, Each, Spare);

    public int ProvidersFor(int users) => (Math.Max(0, users - Spare) + Each - 1) / Each;

    public Capacity Renumbered(Converter<int, int> number) =>
        this with
        {
            Users = Array.ConvertAll(Users, number),
            Providers = Array.ConvertAll(Providers, number),
        };
}
