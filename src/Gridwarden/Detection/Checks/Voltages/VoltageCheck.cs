namespace Gridwarden.Detection.Checks.Voltages;

/// <summary>The voltage check. Each reported flow follows from the voltages at its branch's ends, and each bus balances.</summary>
internal sealed class VoltageCheck : IBaselineCheck
{
    public CheckKinds Kind => CheckKinds.Physics;

    public CheckOutcome Run(Snapshot snapshot)
    {
        if (!snapshot.HasVoltages)
        {
            return CheckOutcome.NotChecked;
        }

        var residuals = new VoltageResiduals(snapshot);
        if (residuals.Excess <= 1)
        {
            return CheckOutcome.Passed;
        }

        return CheckOutcome.Failed(residuals.Explain());
    }
}
