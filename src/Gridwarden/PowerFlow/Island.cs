namespace Gridwarden.PowerFlow;

/// <summary>A connected part of a grid. It is live if something supplies it.</summary>
/// <param name="Buses">Its buses.</param>
/// <param name="Generators">Its generators in service.</param>
/// <param name="Reference">The bus whose angle an OPF holds.</param>
/// <param name="Slack">The bus that balances a power flow: the reference, if a generator runs there.</param>
internal sealed record Island(int[] Buses, int[] Generators, int Reference, int Slack)
{
    public bool IsLive { get; init; } = Generators.Length > 0;
}
