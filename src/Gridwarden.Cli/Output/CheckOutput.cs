using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Views;

namespace Gridwarden.Cli.Output;

/// <summary>Says which checks a history allows, and why not the others.</summary>
internal static class CheckOutput
{
    /// <summary>What a detector cannot do with periods that have this one's columns.</summary>
    public static IEnumerable<string> Limits(Detector detector, Period period)
    {
        if (CheckKinds.Physics.Names().Concat(CheckKinds.Dispatch.Names()).Except(detector.Checks.Names()).ToArray() is [_, ..] off)
        {
            yield return $"training switched off the {Input.Words.List(off)} {(off.Length == 1 ? "check" : "checks")}: {detector.Warnings[0]}";
        }

        if (period.GenerationMw.IsEmpty)
        {
            yield return "without 'gen' columns there is no dispatch check, so false ratings go unnoticed, and no overloads are reported.";
        }

        if (detector.Model == FlowModel.Ac && (period.Voltage.IsEmpty || period.AngleDegrees.IsEmpty))
        {
            yield return "without 'vm' and 'va' columns there is no AC physics check, and suspects are only rough.";
        }

        if (period.Closed.IsEmpty)
        {
            yield return "without 'status' columns every branch is taken to be as in the baseline, so a real outage looks like a removal.";
        }
    }
}
