using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>Turns an untrusted body into XML: no DTD, and so no entity of any kind, and a bounded depth.</summary>
internal static class SoapReader
{
    public const int DeepestNesting = 32;

    private static readonly XmlReaderSettings Settings =
        new() { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null, IgnoreComments = true };

    /// <summary>The encoding of a body, which is also that of its answer.</summary>
    /// <remarks>XML begins with an ASCII character, so UTF-16 shows even without a mark.</remarks>
    public static Encoding EncodingOf(byte[] body) => body switch
    {
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => new UnicodeEncoding(bigEndian: false, byteOrderMark: true, throwOnInvalidBytes: true),
        [0xFE, 0xFF, ..] or [0, not 0, ..] => new UnicodeEncoding(bigEndian: true, byteOrderMark: true, throwOnInvalidBytes: true),
        _ => new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true),
    };

    public static XElement Read(byte[] body, Encoding encoding) =>
        Read(body, encoding, reader => XElement.Load(reader, LoadOptions.PreserveWhitespace));

    /// <summary>
    /// Builds no tree, because an XNamespace keeps every name it has seen: a stranger could fill the memory with new ones.
    /// </summary>
    public static bool IsIdentify(byte[] body, Encoding encoding) => Read(body, encoding, reader =>
        reader.IsStartElement("Envelope", Soap.Envelope.NamespaceName)
        && reader.ReadToDescendant("Body", Soap.Envelope.NamespaceName) && reader is { Depth: 1, IsEmptyElement: false }
        && reader.Read() && reader.IsStartElement("Identify", Soap.Identity.NamespaceName));

    private static T Read<T>(byte[] body, Encoding encoding, Func<XmlReader, T> read)
    {
        try
        {
            var text = encoding.GetString(body).TrimStart('\uFEFF');

            // A pass of its own, before any tree is built: walking a deep tree overflows the stack.
            using (var scan = XmlReader.Create(new StringReader(text), Settings))
            {
                while (scan.Read())
                {
                    if (scan.Depth > DeepestNesting)
                    {
                        throw SoapFaultException.EncodingLimit("ServiceEnvelopeLimit",
                            $"The request nests elements more than {DeepestNesting} deep. Send a flatter one.");
                    }
                }
            }

            using var reader = XmlReader.Create(new StringReader(text), Settings);
            return read(reader);
        }
        catch (DecoderFallbackException)
        {
            throw SoapFaultException.EncodingLimit("CharacterSet", "The request is neither UTF-8 nor UTF-16. Send one of the two.");
        }
        catch (XmlException cause)
        {
            throw SoapFaultException.Malformed(
                $"The request is not well-formed XML, or has a DTD (line {cause.LineNumber}, position {cause.LinePosition}). "
                + "Send a plain SOAP envelope.");
        }
    }
}
