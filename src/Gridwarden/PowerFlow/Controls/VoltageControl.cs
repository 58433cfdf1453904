namespace Gridwarden.PowerFlow.Controls;

/// <summary>The plants that hold the voltage of one bus. The free ones inject in proportion to their shares.</summary>
/// <param name="Bus">The bus whose voltage is held.</param>
/// <param name="Setpoint">In per unit.</param>
/// <param name="Plants">One or more.</param>
internal sealed record VoltageControl(int Bus, double Setpoint, Plant[] Plants)
{
    public IEnumerable<Plant> FreePlants => Plants.Where(plant => plant.IsFree);

    /// <summary>Whether the voltage is at its setpoint, as it is until every plant is at a limit.</summary>
    public bool Holds => FreePlants.Any();

    /// <summary>Whether this is the textbook's PV bus: the one free plant stands at the bus itself.</summary>
    public bool IsLocal => Holds && FreePlants.All(plant => plant.Bus == Bus);
}
