using System.IO.Compression;
using System.Text;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Tests.Support;

/// <summary>A small CGMES model in a shorthand: a line is a class, an id, and properties as NAME=VALUE or NAME>ID.</summary>
internal static class CimText
{
    /// <summary>A unit at North feeds a load at South, over a coupled double busbar, a 400 kV line and a transformer.</summary>
    public const string Equipment = """
        BaseVoltage kv400 .nominalVoltage=400
        BaseVoltage kv110 .nominalVoltage=110
        Substation north name=North
        Substation south name=South
        Location place .PowerSystemResources>north
        PositionPoint point .Location>place .xPosition=8.5 .yPosition=47.25
        VoltageLevel n400 .Substation>north .BaseVoltage>kv400 .lowVoltageLimit=380 .highVoltageLimit=420
        VoltageLevel s400 .Substation>south .BaseVoltage>kv400
        VoltageLevel s110 .Substation>south .BaseVoltage>kv110
        ConnectivityNode a1 name=North_A .ConnectivityNodeContainer>n400
        ConnectivityNode a2 name=North_B .ConnectivityNodeContainer>n400
        ConnectivityNode b name=South_400 .ConnectivityNodeContainer>s400
        ConnectivityNode c name=South_110 .ConnectivityNodeContainer>s110
        Breaker coupler name=Coupler Switch.open=false
        Terminal coupler1 .ConductingEquipment>coupler .ConnectivityNode>a1 ACDCTerminal.sequenceNumber=1
        Terminal coupler2 .ConductingEquipment>coupler .ConnectivityNode>a2 ACDCTerminal.sequenceNumber=2
        ACLineSegment line name=Valley .r=3.2 .x=32 .bch=0.0002
        Terminal line1 .ConductingEquipment>line .ConnectivityNode>a2 ACDCTerminal.sequenceNumber=1
        Terminal line2 .ConductingEquipment>line .ConnectivityNode>b ACDCTerminal.sequenceNumber=2 ACDCTerminal.connected=true
        OperationalLimitType patl .limitType>LimitTypeKind.patl
        OperationalLimitSet limits .Terminal>line1
        CurrentLimit limit .value=1000 OperationalLimit.OperationalLimitSet>limits OperationalLimit.OperationalLimitType>patl
        PowerTransformer tx name=Step-down
        Terminal tx1 .ConductingEquipment>tx .ConnectivityNode>b
        Terminal tx2 .ConductingEquipment>tx .ConnectivityNode>c
        PowerTransformerEnd hv .PowerTransformer>tx TransformerEnd.Terminal>tx1 TransformerEnd.endNumber=1 .ratedU=400 .r=0 .x=64
        PowerTransformerEnd lv .PowerTransformer>tx TransformerEnd.Terminal>tx2 TransformerEnd.endNumber=2 .ratedU=121 .r=0 .x=0
        RatioTapChanger taps .TransformerEnd>hv .stepVoltageIncrement=1.25 TapChanger.neutralStep=10 TapChanger.step=14
        ConformLoad town name=Town EnergyConsumer.p=200 EnergyConsumer.q=50
        Terminal town1 .ConductingEquipment>town .ConnectivityNode>c
        LinearShuntCompensator bank .bPerSection=0.001 ShuntCompensator.sections=2
        Terminal bank1 .ConductingEquipment>bank .ConnectivityNode>c
        GeneratingUnit plant .minOperatingP=20 .maxOperatingP=500
        SynchronousMachine unit name=Dam RotatingMachine.GeneratingUnit>plant RotatingMachine.p=-200 RotatingMachine.q=0 .minQ=-99 .maxQ=150
        SynchronousMachine unit RegulatingCondEq.RegulatingControl>control RegulatingCondEq.controlEnabled=true
        Terminal unit1 .ConductingEquipment>unit .ConnectivityNode>a1
        RegulatingControl control .mode>RegulatingControlModeKind.voltage .Terminal>unit1 .enabled=true .targetValue=408

        """;

    public const string Nodes = """
        TopologicalNode tn1 name=N1 .BaseVoltage>kv400 .ConnectivityNodeContainer>n400
        TopologicalNode tn2 name=S1 .BaseVoltage>kv400 .ConnectivityNodeContainer>s400
        TopologicalNode tn3 name=S2 .BaseVoltage>kv110 .ConnectivityNodeContainer>s110
        ConnectivityNode a1 .TopologicalNode>tn1
        ConnectivityNode a2 .TopologicalNode>tn1
        ConnectivityNode b .TopologicalNode>tn2
        ConnectivityNode c .TopologicalNode>tn3

        """;

    public static string Xml(string shorthand, string schema = "http://iec.ch/TC57/2013/CIM-schema-cim16#")
    {
        var xml = new StringBuilder($"<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\" xmlns:cim=\"{schema}\">\n");
        foreach (var words in shorthand.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ')))
        {
            var properties = words[2..].Select(word => Property(words[0], word));
            xml.Append("<cim:" + words[0] + $" rdf:about=\"#_{words[1]}\">").AppendJoin("", properties).Append("</cim:" + words[0] + ">\n");
        }

        return xml.Append("</rdf:RDF>").ToString();
    }

    public static Grid Read(string shorthand, List<string>? warnings = null) => GridFile.Read(Check.Text(Xml(shorthand), warnings));

    public static Grid Read(byte[] bytes) => GridFile.Read(InputSource.FromBytes("input", bytes));

    public static byte[] Zip(params (string Name, string Text)[] files) =>
        Zip(CompressionLevel.Optimal, [.. files.Select(file => (file.Name, Encoding.UTF8.GetBytes(file.Text)))]);

    public static byte[] Zip(CompressionLevel level, params (string Name, byte[] Content)[] files)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var (name, content) in files)
            {
                using var entry = zip.CreateEntry(name, level).Open();
                entry.Write(content);
            }
        }

        return bytes.ToArray();
    }

    private static string Property(string className, string word)
    {
        var parts = word.Split('=', '>');
        var name = parts[0] == "name" ? "IdentifiedObject.name" : parts[0].StartsWith('.') ? className + parts[0] : parts[0];
        return word.Contains('>') ? $"<cim:{name} rdf:resource=\"#_{parts[1]}\"/>" : $"<cim:{name}>{parts[1]}</cim:{name}>";
    }
}
