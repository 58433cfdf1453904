using System.Xml;
using Gridwarden.Input;

namespace Gridwarden.Grids.Cgmes;

/// <summary>Streams the RDF/XML of a model's files into objects. No DTD is read, so no entity is expanded or fetched.</summary>
internal sealed class CimParser
{
    private const string Rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

    private static readonly XmlReaderSettings Settings = new()
    {
        DtdProcessing = DtdProcessing.Prohibit,
        XmlResolver = null,
        IgnoreComments = true,
        IgnoreProcessingInstructions = true,
        IgnoreWhitespace = true,
    };

    private readonly CimModel model;
    private readonly List<CimProperty> properties = [];
    private long statements;

    private CimParser(InputSource source) => model = new(source);

    public static CimModel Parse(InputSource source, List<CimFile> files)
    {
        TextEncoding.RegisterCodePages();
        var headed = files.Select(file => (File: file, Header: Read(file, xml => ReadHeader(file.Source, xml)))).ToList();
        if (headed.TrueForAll(entry => entry.Header is null))
        {
            throw source.Error(
                null,
                "there is no CGMES model in it. It needs XML files of the profiles EQ and SSH, and best TP and SV too."
            );
        }

        var superseded = headed.SelectMany(entry => entry.Header?.Supersedes.Except([entry.Header.Id]) ?? []).ToHashSet();
        var parser = new CimParser(source);
        foreach (var (file, header) in headed)
        {
            if (header is null || superseded.Contains(header.Id))
            {
                file.Source.Warn(null, $"ignored this file, {(header is null ? "which is not RDF" : "which another supersedes")}.");
            }
            else if (!header.IsOfNoUse)
            {
                Read(file, xml => parser.ReadObjects(file.Source, xml));
            }
        }

        return parser.model;
    }

    private static T Read<T>(CimFile file, Func<XmlReader, T> read)
    {
        try
        {
            using var xml = XmlReader.Create(file.Open(), Settings);
            return read(xml);
        }
        catch (XmlException error) when (error.Message.Contains("DTD", StringComparison.Ordinal))
        {
            throw file.Source.Error(
                null,
                "the XML has a DTD (<!DOCTYPE>), which CGMES never needs. It is refused, since entities can be abused."
            );
        }
        catch (XmlException error)
        {
            throw file.Source.Error(error.LineNumber, $"the XML is malformed or cut short. {Words.Cut(error.Message, 200)}");
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException)
        {
            throw CimPackage.Damaged(file.Source);
        }
    }

    /// <summary>Null if the file is some other XML.</summary>
    private static Header? ReadHeader(InputSource source, XmlReader xml)
    {
        if (xml.MoveToContent() != XmlNodeType.Element || xml.LocalName != "RDF" || xml.NamespaceURI != Rdf)
        {
            return null;
        }

        if (xml.LookupNamespace("cim") is { } schema && !Array.Exists(["cim16", "cim17", "CIM100", "ucaiug"], schema.Contains))
        {
            throw source.Error(LineOf(xml), $"this is CIM of the schema {Words.Cut(schema, 80)}. Export it as CGMES 2.4.15 or 3.0.");
        }

        if (!xml.Read() || xml.LocalName != "FullModel")
        {
            return new Header("", [], []);
        }

        var id = IdOf(xml.GetAttribute("about", Rdf) ?? "");
        List<CimProperty> values = [];
        ReadProperties(source, xml, values);
        return new Header(id, Values("Model.profile"), Values("Model.Supersedes"));

        string[] Values(string name) => [.. values.Where(value => value.Name == name).Select(value => value.Value)];
    }

    /// <summary>Reads to the end of the element that the reader is on, and leaves its properties that have a value in a list.</summary>
    private static void ReadProperties(InputSource source, XmlReader xml, List<CimProperty> found)
    {
        found.Clear();
        var isEmpty = xml.IsEmptyElement;
        while (!isEmpty && xml.Read() && xml.NodeType != XmlNodeType.EndElement)
        {
            if (xml.NodeType != XmlNodeType.Element)
            {
                continue;
            }

            var (name, line) = (xml.LocalName, LineOf(xml));
            var (link, text) = (ResourceOf(xml), TextOf(source, xml));
            if ((link ?? text) is [_, ..] value)
            {
                found.Add(new(name, value, source, line));
            }

            if (found.Count > Limits.CimProperties)
            {
                throw source.Error(line, Invariant($"an object has more than {Limits.CimProperties:N0} properties, which is the limit."));
            }
        }
    }

    private static string? ResourceOf(XmlReader xml)
    {
        string? id = null;
        while (xml.MoveToNextAttribute())
        {
            id = xml.LocalName == "resource" ? IdOf(xml.Value) : id;
        }

        xml.MoveToElement();
        return id;
    }

    /// <summary>Reads to the end of a property. Elements within it are passed over.</summary>
    private static string TextOf(InputSource source, XmlReader xml)
    {
        var text = "";
        var depth = xml.IsEmptyElement ? 0 : 1;
        while (depth > 0 && xml.Read())
        {
            switch (xml.NodeType)
            {
                case XmlNodeType.Text or XmlNodeType.CDATA when depth == 1 && text.Length < Limits.CimTextCharacters:
                    text += xml.Value;
                    break;
                case XmlNodeType.Element when !xml.IsEmptyElement && ++depth > Limits.Nesting:
                    throw source.Error(LineOf(xml), $"elements are nested more than {Limits.Nesting} deep, which is the limit.");
                case XmlNodeType.EndElement:
                    depth--;
                    break;
            }
        }

        return Words.Cut(text.Trim(), Limits.CimTextCharacters);
    }

    /// <summary>"#_abc", "_abc" and "urn:uuid:abc" are one id.</summary>
    private static string IdOf(string reference)
    {
        var id = reference.AsSpan(reference.LastIndexOf('#') + 1).Trim();
        id = id.StartsWith("urn:uuid:", StringComparison.OrdinalIgnoreCase) ? id["urn:uuid:".Length..] : id;
        return (id is ['_', .. var rest] ? rest : id).ToString();
    }

    private static int LineOf(XmlReader xml) => ((IXmlLineInfo)xml).LineNumber;

    private bool ReadObjects(InputSource source, XmlReader xml)
    {
        xml.MoveToContent();
        while (xml.Read())
        {
            if (xml.NodeType == XmlNodeType.Element)
            {
                ReadObject(source, xml);
            }
        }

        return true;
    }

    private void ReadObject(InputSource source, XmlReader xml)
    {
        var (className, line, defined) = (xml.LocalName, LineOf(xml), xml.GetAttribute("ID", Rdf));
        if (className == "DifferenceModel")
        {
            throw source.Error(line, "this is a difference model. Apply it in the program that made it, and export the full model.");
        }

        var id = defined ?? xml.GetAttribute("about", Rdf) ?? (className == "FullModel" ? "" : null);
        var item = model.Find(IdOf(id ?? throw source.Error(line, $"this {Words.Quote(className)} has no rdf:ID or rdf:about.")));
        item.Describe(className, isDefinition: defined is not null, source, line);
        ReadProperties(source, xml, properties);
        item.Add(properties);

        // An object takes about as much memory as four of its properties.
        if ((statements += 4 + properties.Count) > Limits.CimStatements)
        {
            throw source.Error(line, Invariant($"the model has more than {Limits.CimStatements:N0} statements, which is the limit."));
        }
    }

    private sealed record Header(string Id, string[] Profiles, string[] Supersedes)
    {
        /// <summary>Diagrams and dynamics can be most of a model's size.</summary>
        public bool IsOfNoUse =>
            Profiles.Length > 0 && Array.TrueForAll(Profiles, name => name.Contains("DiagramLayout") || name.Contains("Dynamics"));
    }
}
