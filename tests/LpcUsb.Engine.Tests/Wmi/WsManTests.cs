using System.Diagnostics;
using System.Net;
using System.Text;
using System.Xml.Linq;
using static LpcUsb.Tests.Wmi.WindowsClient;

namespace LpcUsb.Tests.Wmi;

public sealed class WsManTests : IDisposable
{
    private const string Identify = """<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Header/>"""
        + """<s:Body><i:Identify xmlns:i="http://schemas.dmtf.org/wbem/wsman/identity/1/wsmanidentity.xsd"/></s:Body></s:Envelope>""";

    private readonly WindowsClient client = new();

    public void Dispose() => client.Dispose();

    [Fact]
    public async Task Identify_is_all_that_a_stranger_gets()
    {
        Assert.Matches(
            "<wsmid:ProtocolVersion>http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd<.*ProductVendor>LpcUsb<",
            await (await client.PostAsync(Identify)).Content.ReadAsStringAsync());
        Assert.Contains("ProductVersion>0.0.0<", await (await client.PostAsync(Identify, Stranger)).Content.ReadAsStringAsync());
        var unmarked = await client.PostAsync(Identify, request => request.Headers.Authorization = null);
        Assert.Equal(HttpStatusCode.Unauthorized, unmarked.StatusCode);
        var get = client.Envelope($"{Transfer}/Get", Ovens, Selectors("InstanceName", "a"));
        Assert.Equal(HttpStatusCode.Unauthorized, (await client.PostAsync(get, Stranger)).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await client.PostAsync("")).StatusCode);
    }

    [Fact]
    public async Task The_names_in_a_stranger_s_request_are_not_kept()
    {
        var name = $"n{Guid.NewGuid():N}";
        var withName = Identify.Replace("<s:Header/>", $"<s:Header><s:{name}/></s:Header>");
        Assert.Equal(HttpStatusCode.OK, (await client.PostAsync(withName, Stranger)).StatusCode);

        // A namespace that had kept the name would give back its own copy of the string.
        Assert.Same(name, (S + name).LocalName);
    }

    [Fact]
    public async Task Identify_is_no_quick_way_to_try_passwords()
    {
        await client.PostAsync(Identify, Stranger);
        var clock = Stopwatch.StartNew();
        var response = await client.PostAsync(Identify, request =>
        {
            Stranger(request);
            request.Headers.Authorization = new("Basic", Convert.ToBase64String("admin:guess"u8));
        });
        Assert.InRange(clock.ElapsedMilliseconds, 150, long.MaxValue);
        Assert.Contains("ProductVersion>0.0.0<", await response.Content.ReadAsStringAsync());
    }

    [Theory]
    [InlineData("utf-16", "UTF-16", new byte[] { 0xFF, 0xFE, 0x3C, 0, 0x73 })]
    [InlineData("utf-16BE", "UTF-16", new byte[] { 0xFE, 0xFF, 0, 0x3C, 0, 0x73 })]
    [InlineData("utf-8", "UTF-8", new byte[] { 0x3C, 0x73 })]
    public async Task The_answer_has_the_encoding_of_the_request_and_no_declaration(string encoding, string charset, byte[] start)
    {
        client.Encoding = Encoding.GetEncoding(encoding);
        var response = await client.PostAsync($"<?xml version=\"1.0\" encoding=\"{charset}\"?>{Identify}");
        Assert.Equal((HttpStatusCode.OK, charset), (response.StatusCode, response.Content.Headers.ContentType.CharSet));
        Assert.Equal(start, (await response.Content.ReadAsByteArrayAsync())[..start.Length]);
    }

    [Fact]
    public async Task Values_are_spelled_as_WS_CIM_has_them()
    {
        var unset = (await client.GetAsync()).Element(P + "Raw");
        Assert.Equal(
            ["nil=true", "IsNullArray=true"],
            unset.Attributes().Select(attribute => $"{attribute.Name.LocalName}={attribute.Value}"));

        client.Oven.Values["Raw"] = new byte[] { 1, 255 };
        client.Oven.Values["Started"] = new DateTime(2026, 1, 31, 12, 0, 0, DateTimeKind.Utc);
        var oven = await client.GetAsync("A");
        Assert.Equal(
            ["a", "true", "Kitchen", "21.5", "180", "false", "2026-01-31T12:00:00.000000Z", "1", "255"],
            oven.Elements().Select(element => element.Value));
        Assert.NotNull(oven.Element(P + "Started").Element("{http://schemas.dmtf.org/wbem/wscim/1/common}Datetime"));
    }

    [Fact]
    public async Task Markup_and_control_characters_stay_text()
    {
        client.Oven.Values["Label"] = "</p:Label><x/>&amp;]]>\0\u001B[2J\uFFFF\uD800 \U0001F600";
        var label = (await client.GetAsync()).Element(P + "Label").Value;
        Assert.Equal(@"</p:Label><x/>&amp;]]>\u0000\u001B[2J\uFFFF\uD800 " + "\U0001F600", label);
    }

    [Fact]
    public async Task The_URI_of_the_WMI_plug_in_names_the_namespace_too()
    {
        const string Uri = "http://schemas.microsoft.com/wbem/wsman/1/wmi/root/LpcUsb/Test_Oven";
        const string Key = "<w:SelectorSet><w:Selector Name=\"instancename\">a</w:Selector></w:SelectorSet>";
        var oven = await client.SendAsync($"{Transfer}/Get", Uri, Key);
        Assert.Equal(XName.Get("Test_Oven", Uri), oven.Name);
    }

    [Fact]
    public async Task A_class_has_its_key_its_types_and_its_methods()
    {
        var schema = await client.SendAsync($"{Transfer}/Get", Schemas, Selectors("ClassName", "test_oven"));
        Assert.Equal(
            ("CLASS", "Test_Oven", ""),
            (schema.Name.ToString(), schema.Attribute("NAME").Value, schema.Attribute("DERIVATION").Value));
        Assert.Equal(
            [
                "InstanceName string", "Active boolean", "Label string", "Temperature real64",
                "Target uint16", "Fan boolean", "Started datetime",
            ],
            schema.Elements("PROPERTY").Select(property => $"{property.Attribute("NAME").Value} {property.Attribute("TYPE").Value}"));
        var text = schema.ToString(SaveOptions.DisableFormatting);
        Assert.Contains("""<PROPERTY NAME="InstanceName" TYPE="string"><QUALIFIER NAME="key" TYPE="boolean"><VALUE>true</VALUE>""", text);
        Assert.Contains("""<PROPERTY.ARRAY NAME="Raw" TYPE="uint8">""", text);
        Assert.Matches("""<METHOD NAME="Bake" TYPE="uint32">.*<PARAMETER NAME="Minutes" TYPE="uint8"><QUALIFIER NAME="in" """, text);
    }

    [Theory]
    [InlineData("CIM_Error", "")]
    [InlineData("OMI_Error", "CIM_Error")]
    public async Task The_classes_of_a_fault_are_served_in_any_namespace(string name, string derivation)
    {
        var schema = await client.SendAsync($"{Transfer}/Get", Schemas, Selectors("ClassName", name, "root/cimv2"));
        Assert.Equal((name, derivation), (schema.Attribute("NAME").Value, schema.Attribute("DERIVATION").Value));
    }

    [Fact]
    public async Task A_put_writes_what_changed_though_a_read_only_value_has_moved_on()
    {
        var oven = await client.GetAsync();
        client.Oven.Values["Temperature"] = 99.0;
        oven.Element(P + "Target").Value = "200";
        var result = await Put(oven);
        Assert.Equal(("200", "99"), (result.Element(P + "Target").Value, result.Element(P + "Temperature").Value));
        Assert.Equal(["set Target"], client.Oven.Calls);
    }

    [Theory]
    [InlineData(double.PositiveInfinity, "INF")]
    [InlineData(double.NegativeInfinity, "-INF")]
    [InlineData(double.NaN, "NaN")]
    public async Task A_put_may_carry_back_a_real_that_is_not_finite(double value, string spelled)
    {
        client.Oven.Values["Temperature"] = value;
        var oven = await client.GetAsync();
        oven.Element(P + "Target").Value = "200";
        Assert.Equal(spelled, (await Put(oven)).Element(P + "Temperature")?.Value);
        Assert.Equal(["set Target"], client.Oven.Calls);
    }

    [Theory]
    [InlineData("Temperature", "5", 4)]
    [InlineData("InstanceName", "b", 4)]
    [InlineData("Target", "70000", 4)]
    [InlineData("Target", "hot", 13)]
    public async Task A_put_of_a_bad_value_names_it_and_changes_nothing(string property, string value, int status)
    {
        var oven = await client.GetAsync();
        oven.Element(P + "Fan").Value = "true";
        oven.Element(P + property).Value = value;
        var fault = await Put(oven);
        Assert.Equal((XName.Get("InvalidRepresentation", Transfer), status), Fault(fault));
        Assert.Contains(property, fault.Element(S + "Reason").Value);
        Assert.Empty(client.Oven.Calls);
    }

    [Fact]
    public async Task A_method_takes_INPUT_and_gives_OUTPUT()
    {
        var input = $"<q:Bake_INPUT xmlns:q=\"{Ovens}\"><q:Minutes>20</q:Minutes></q:Bake_INPUT>";
        var output = await client.SendAsync($"{Ovens}/Bake", Ovens, Selectors("InstanceName", "a"), input);
        Assert.Equal((P + "Bake_OUTPUT", "0"), (output.Name, output.Element(P + "ReturnValue").Value));
        Assert.Equal(["Bake 20"], client.Oven.Calls);
    }

    [Theory]
    [InlineData(">a<", ">nobody<", "DestinationUnreachable", 6)]
    [InlineData("root/LpcUsb", "root/cimv2", "DestinationUnreachable", 3)]
    [InlineData("Test_Oven", "Test_Fridge", "DestinationUnreachable", 5)]
    [InlineData(Ovens, "urn:other", "DestinationUnreachable", 5)]
    [InlineData("Test_Oven", "Test_Bell", "ActionNotSupported", 7)]
    [InlineData("transfer/Get", "transfer/Delete", "ActionNotSupported", 7)]
    [InlineData(Transfer + "/Get", Ovens + "/Grill", "ActionNotSupported", 17)]
    [InlineData("\"InstanceName\"", "\"Label\"", "InvalidSelectors", 4)]
    [InlineData("\"InstanceName\"", "\"__CIMNAMESPACE\"", "InvalidSelectors", 4)]
    [InlineData("a:MessageID", "a:Other", "MessageInformationHeaderRequired", 4)]
    [InlineData("<w:OptionSet>", "<a:Action>x</a:Action><w:OptionSet>", "InvalidMessageInformationHeader", 4)]
    [InlineData(
        "<w:OptionSet>", "<w:FragmentTransfer s:mustUnderstand=\"true\">Fan</w:FragmentTransfer><w:OptionSet>", "MustUnderstand", 7)]
    [InlineData("Type=\"xs:int\"", "MustComply=\"true\"", "InvalidOptions", 7)]
    [InlineData("<w:OptionSet>", "<w:Locale s:mustUnderstand=\"true\" /><w:OptionSet>", "UnsupportedFeature", 7)]
    [InlineData("<w:OptionSet>", "<p:DataLocale s:mustUnderstand=\"true\" /><w:OptionSet>", "UnsupportedFeature", 7)]
    [InlineData("role/anonymous", "role/other", "UnsupportedFeature", 7)]
    [InlineData("512000", "8191", "EncodingLimit", 27)]
    [InlineData("PT60.000S", "soon", "SchemaValidationError", 4)]
    [InlineData("2003/05/soap-envelope", "other", "VersionMismatch", 4)]
    [InlineData("</s:Envelope>", "", "SchemaValidationError", 4)]
    [InlineData("<s:Envelope", "<!DOCTYPE x [<!ENTITY e \"text\">]><s:Envelope", "SchemaValidationError", 4)]
    public async Task Each_mistake_has_its_fault(string right, string wrong, string code, int status)
    {
        var fault = await Faulted(client.Envelope($"{Transfer}/Get", Ovens, Selectors("InstanceName", "a")).Replace(right, wrong));
        Assert.Equal((code, status), (fault.Code.LocalName, fault.Status));
    }

    [Fact]
    public async Task An_activity_id_is_accepted_even_if_it_must_be_understood()
    {
        const string Activity = "<p:ActivityId s:mustUnderstand=\"true\">1</p:ActivityId>";
        var oven = await client.SendAsync($"{Transfer}/Get", Ovens, Activity + Selectors("InstanceName", "a"));
        Assert.Equal((await client.GetAsync()).Name, oven.Name);
    }

    [Fact]
    public async Task Deep_XML_is_refused()
    {
        var deep = string.Concat(Enumerable.Repeat("<a>", 15_000)) + string.Concat(Enumerable.Repeat("</a>", 15_000));
        Assert.Equal((W + "EncodingLimit", 27), await Faulted(client.Envelope($"{Transfer}/Put", Ovens, "", deep)));
    }

    [Fact]
    public async Task A_silent_device_times_out()
    {
        client.Oven.BeforeQuery = cancel => Task.Delay(Timeout.Infinite, cancel);
        client.Timeout = "PT0.05S";
        Assert.Equal(W + "TimedOut", Fault(await client.GetAsync()).Code);
    }

    [Fact]
    public async Task A_defect_in_a_block_costs_one_request()
    {
        client.Oven.BeforeQuery = _ => throw new InvalidOperationException("private detail");
        var fault = await client.GetAsync();
        Assert.Equal((W + "InternalError", 1), Fault(fault));
        Assert.DoesNotContain("private detail", fault.Value);
        client.Oven.BeforeQuery = _ => Task.CompletedTask;
        Assert.Equal(P + "Test_Oven", (await client.GetAsync()).Name);
    }

    [Fact]
    public async Task A_damaged_envelope_is_answered_or_faulted_as_the_sender_s_mistake()
    {
        var random = new Random(3);
        var body = $"<n:Enumerate><w:OptimizeEnumeration/>{Wql("SELECT * FROM Test_Oven WHERE Target > 1")}</n:Enumerate>";
        var envelope = client.Envelope($"{Enumeration}/Enumerate", AllClasses, Selectors(), body);
        string[] odd = ["", "-1", "99999999999999999999", "P99999Y", "-PT1S", "/", "*", "http://schemas.microsoft.com/wbem/wsman/1/wmi/"];
        for (var round = 0; round < 400; round++)
        {
            var damaged = XElement.Parse(envelope);
            var victim = random.GetItems(damaged.Descendants().ToArray(), 1)[0];
            victim.Attributes().Where(attribute => !attribute.IsNamespaceDeclaration && random.Next(4) == 0).Remove();
            victim.Value = random.GetItems([.. odd, victim.Value], 1)[0];
            var text = await (await client.PostAsync(damaged.ToString())).Content.ReadAsStringAsync();
            Assert.DoesNotContain("InternalError", text);
        }
    }

    private static void Stranger(HttpRequestMessage request)
    {
        request.Headers.Authorization = null;
        request.Headers.Add("WSMANIDENTIFY", "unauthenticated");
    }

    private Task<XElement> Put(XElement oven) =>
        client.SendAsync($"{Transfer}/Put", Ovens, Selectors("InstanceName", "a"), oven.ToString());

    private async Task<(XName Code, int? Status)> Faulted(string envelope) =>
        Fault(XElement.Load(await (await client.PostAsync(envelope)).Content.ReadAsStreamAsync()).Element(S + "Body").Elements().Single());
}
