namespace Gridwarden.Detection;

/// <summary>The ways in which a period can be checked.</summary>
[Flags]
public enum CheckKinds
{
    /// <summary>No check.</summary>
    None = 0,

    /// <summary>The flows are near those that the neural network expects.</summary>
    Forecast = 1,

    /// <summary>The flows obey the baseline's laws.</summary>
    Physics = 2,

    /// <summary>The dispatch is within the baseline's limits, and as cheap as they allow.</summary>
    Dispatch = 4,

    /// <summary>The prices come only from limits that the trusted ratings show to be reached.</summary>
    Prices = 8,
}
