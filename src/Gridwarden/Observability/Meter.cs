namespace Gridwarden.Observability;

/// <summary>A measurement other than a PMU. It gives one equation, which can determine one unobserved bus.</summary>
public abstract record Meter
{
    private protected Meter() { }
}

/// <summary>A known injection: metered, or known to be zero. It can determine its bus or one neighbour.</summary>
/// <param name="Bus">The bus's number.</param>
public sealed record InjectionMeter(int Bus) : Meter;

/// <summary>A metered flow. It can determine one end of its line, while any circuit of that line is closed.</summary>
/// <param name="From">The number of the bus at one end.</param>
/// <param name="To">The number of the bus at the other.</param>
public sealed record FlowMeter(int From, int To) : Meter;
