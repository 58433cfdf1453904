namespace Gridwarden.Views.Diagrams;

public enum Outline
{
    Round,
    Square,
    Pointed,
}

/// <summary>How a bus is drawn. Looks that share a picture differ in outline, fill or dashes, and never in hue alone.</summary>
public sealed record BusLook(string Class, Outline Outline, string Meaning)
{
    public static BusLook Plain { get; } = new("plain", Outline.Round, "Bus");
    public static BusLook Generating { get; } = new("generating", Outline.Square, "Generating");
    public static BusLook Existing { get; } = new("existing", Outline.Pointed, "Existing PMU");
    public static BusLook Pmu { get; } = new("pmu", Outline.Square, "PMU");
    public static BusLook Phase1 { get; } = Pmu with { Meaning = "PMU in phase 1" };
    public static BusLook Phase2 { get; } = new("later", Outline.Square, "PMU in phase 2");
    public static BusLook Critical { get; } = new("critical", Outline.Pointed, "PMU that cannot be spared");
    public static BusLook Compromised { get; } = new("compromised", Outline.Pointed, "Compromised PMU");
    public static BusLook CompromisedAndDark { get; } =
        new("compromised blind", Outline.Pointed, "Compromised PMU, its bus now unobserved");
    public static BusLook Disconnected { get; } = new("disconnected", Outline.Square, "PMU to disconnect as a precaution");
    public static BusLook DisconnectedAndDark { get; } =
        new("disconnected blind", Outline.Square, "PMU to disconnect as a precaution, its bus then unobserved");
    public static BusLook Out { get; } = new("out", Outline.Square, "PMU that is disconnected");
    public static BusLook OutAsPrecaution { get; } = Out with { Meaning = "PMU that is disconnected as a precaution" };
    public static BusLook CompromisedAndOut { get; } = new("out hostile", Outline.Pointed, "Compromised PMU that is disconnected");
    public static BusLook Unavailable { get; } = new("later", Outline.Square, "PMU under maintenance, or with no usable data");
    public static BusLook Fragile { get; } = new("fragile", Outline.Round, "One loss could blind it");
    public static BusLook Dark { get; } = new("dark", Outline.Round, "Unobserved");
}

/// <summary>How a branch is drawn. They differ in width or dashes.</summary>
public sealed record BranchLook(string Class, string Meaning)
{
    public static BranchLook Plain { get; } = new("plain", "Branch");
    public static BranchLook Open { get; } = new("open", "Out of service");
    public static BranchLook Switched { get; } = new("switched", "Opened in a scenario");
    public static BranchLook Busy { get; } = new("busy", "Over 60% of its rating");
    public static BranchLook Binding { get; } = new("binding", "At its rating");
    public static BranchLook Overloaded { get; } = new("overloaded", "Overloaded");
    public static BranchLook Critical { get; } = Binding with { Meaning = "Branch that cannot be spared" };
    public static BranchLook Suspect { get; } = new("suspect", "Suspect");
}
