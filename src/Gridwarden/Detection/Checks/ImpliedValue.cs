namespace Gridwarden.Detection.Checks;

/// <summary>A number that results imply, and how far it may be out.</summary>
internal readonly record struct ImpliedValue(double Value, double Uncertainty)
{
    /// <summary>Whether the two may be the same number.</summary>
    public bool Overlaps(ImpliedValue other) => Math.Abs(Value - other.Value) <= Uncertainty + other.Uncertainty;
}
