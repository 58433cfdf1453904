using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks;

/// <summary>All that the checks hold a period against.</summary>
/// <param name="Baseline">The trusted grid.</param>
/// <param name="Model">The physics of the OPF.</param>
/// <param name="Tolerances">Which checks are on, and how exact results are.</param>
/// <param name="Opf">How the OPF differs from a textbook one.</param>
internal sealed record CheckSettings(Grid Baseline, FlowModel Model, Tolerances Tolerances, OpfAssumptions Opf)
{
    public bool IsOn(CheckKinds check) => Tolerances.Enabled.HasFlag(check);

    public CheckSettings Only(CheckKinds checks) => this with { Tolerances = Tolerances with { Enabled = checks } };
}
