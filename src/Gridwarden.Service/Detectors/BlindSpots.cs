using Gridwarden.Detection;
using Gridwarden.Views;

namespace Gridwarden.Service.Detectors;

/// <summary>What a detector will not notice: the checks that are off and the branches that are left out.</summary>
/// <param name="Summary">In short. Empty if there is nothing to say.</param>
/// <param name="Reasons">Each, with its cause.</param>
public sealed record BlindSpots(string Summary, ImmutableArray<string> Reasons)
{
    internal static BlindSpots Of(Detector detector) => new(BlindSpotWording.Summary(detector), detector.BlindSpots);
}
