namespace Gridwarden.PowerFlow;

/// <summary>The physics that a power flow uses.</summary>
public enum FlowModel
{
    /// <summary>The lossless linear model: active power and angles only.</summary>
    Dc,

    /// <summary>The full model, with losses, voltages and reactive power.</summary>
    Ac,
}
