namespace Gridwarden.PowerFlow.Controls;

/// <summary>Which reactive limit a plant stands at.</summary>
internal enum ReactiveLimit
{
    None,
    Min,
    Max,
}

/// <summary>The regulators at one bus, which act as one. Powers are in per unit.</summary>
/// <param name="Bus">Where they inject.</param>
/// <param name="Regulators">One or more.</param>
/// <param name="Min">The least that they inject together.</param>
/// <param name="Max">The most.</param>
internal sealed record Plant(int Bus, Regulator[] Regulators, double Min, double Max)
{
    /// <summary>As in MATPOWER and PSS/E, the last unit's settings are the plant's.</summary>
    public Regulator Leader => Regulators[^1];

    public ReactiveLimit Limit { get; set; }

    /// <summary>How often it has been let off a limit.</summary>
    public int Releases { get; set; }

    public bool IsFree => Limit == ReactiveLimit.None;

    /// <summary>What it injects while it is at a limit.</summary>
    public double LimitedOutput => Limit == ReactiveLimit.Max ? Max : Min;
}
