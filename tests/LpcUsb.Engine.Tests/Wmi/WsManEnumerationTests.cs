using System.Net.Sockets;
using System.Text;
using System.Xml.Linq;
using LpcUsb.Wmi;
using static LpcUsb.Tests.Wmi.WindowsClient;

namespace LpcUsb.Tests.Wmi;

public sealed class WsManEnumerationTests : IDisposable
{
    private const string Optimized = "<w:OptimizeEnumeration/><w:MaxElements>32000</w:MaxElements>";

    private readonly WindowsClient client = new(new WsManLimits { Enumerations = 2, Subscriptions = 2 });

    public void Dispose() => client.Dispose();

    [Fact]
    public async Task Each_object_comes_with_a_reference_that_gets_it()
    {
        const string Mode = "<w:EnumerationMode>EnumerateObjectAndEPR</w:EnumerationMode>";
        var response = await client.EnumerateAsync(Optimized + Mode + Wql("SELECT Target FROM Test_Oven WHERE Target < 200"), AllClasses);
        Assert.Equal([N + "EnumerationContext", W + "Items", W + "EndOfSequence"], response.Elements().Select(element => element.Name));
        var item = response.Element(W + "Items").Elements(W + "Item").Single();
        Assert.Equal([P + "InstanceName", P + "Target"], item.Element(P + "Test_Oven").Elements().Select(element => element.Name));

        var reference = item.Element(A + "EndpointReference").Element(A + "ReferenceParameters");
        var again = await client.SendAsync(
            $"{Transfer}/Get", reference.Element(W + "ResourceURI").Value, reference.Element(W + "SelectorSet").ToString());
        Assert.Equal("Kitchen", again.Element(P + "Label").Value);
    }

    [Fact]
    public async Task References_alone_can_be_filtered_by_selectors()
    {
        client.Context.Register("b", [new Oven("b")], new());
        const string Filter = "<w:Filter Dialect=\"http://schemas.dmtf.org/wbem/wsman/1/wsman/SelectorFilter\">"
            + "<w:SelectorSet><w:Selector Name=\"InstanceName\">b</w:Selector></w:SelectorSet></w:Filter>";
        var response = await client.EnumerateAsync(Optimized + "<w:EnumerationMode>EnumerateEPR</w:EnumerationMode>" + Filter);
        var reference = response.Element(W + "Items").Elements().Single();
        Assert.Equal((A + "EndpointReference", "b"), (reference.Name, reference.Descendants(W + "Selector").Last().Value));
    }

    [Fact]
    public async Task Classes_are_listed()
    {
        var response = await client.SendAsync(
            $"{Enumeration}/Enumerate", Schemas, Selectors("ClassName", ""), $"<n:Enumerate>{Optimized}</n:Enumerate>");
        var classes = response.Element(W + "Items").Elements("CLASS");
        Assert.Equal(["Test_Oven", "Test_Bell"], classes.Select(schema => schema.Attribute("NAME").Value));
    }

    [Theory]
    [InlineData(8192, 32000)]
    [InlineData(512000, 7)]
    public async Task Pulls_keep_to_the_envelope_and_the_count_and_miss_nothing(int envelope, int most)
    {
        var names = Enumerable.Range(0, 40).Select(number => $"oven{number}").ToList();
        names.ForEach(name => client.Context.Register(name, [new Oven(name)], new()));
        client.MaxEnvelopeSize = envelope;
        var (start, seen) = (await client.EnumerateAsync(""), new List<string>());
        for (var response = start; response.Element(N + "EndOfSequence") is null;)
        {
            response = await client.PullAsync(response, most);
            Assert.InRange(response.Element(N + "Items").Elements().Count(), 1, most);
            seen.AddRange(response.Descendants(P + "InstanceName").Select(name => name.Value));
        }

        Assert.Equal(["a", .. names], seen);
        Assert.Equal(N + "InvalidEnumerationContext", Fault(await client.PullAsync(start)).Code);
    }

    [Fact]
    public async Task The_failure_of_one_device_follows_the_instances_of_the_others()
    {
        var gone = new Oven("b") { BeforeQuery = _ => throw new UsbException(UsbError.DeviceGone, "b was unplugged.") };
        client.Context.Register("b", [gone], new());
        var first = await client.EnumerateAsync(Optimized);
        Assert.Single(first.Element(W + "Items").Elements());
        Assert.Equal("b was unplugged.", (await client.PullAsync(first)).Element(S + "Reason").Value);
    }

    [Fact]
    public async Task Open_enumerations_are_limited_until_one_is_released()
    {
        var first = await client.EnumerateAsync("");
        await client.EnumerateAsync("");
        Assert.Equal((W + "QuotaLimit", 27), Fault(await client.EnumerateAsync("")));
        var release = $"<n:Release>{first.Element(N + "EnumerationContext")}</n:Release>";
        Assert.Null(await client.SendAsync($"{Enumeration}/Release", Ovens, "", release));
        Assert.Equal(N + "EnumerateResponse", (await client.EnumerateAsync("")).Name);
    }

    [Theory]
    [InlineData("<w:Filter Dialect=\"http://schemas.microsoft.com/wbem/wsman/1/WQL\">SELECT</w:Filter>", "CannotProcessFilter", 15)]
    [InlineData("<w:Filter Dialect=\"urn:other\">x</w:Filter>", "FilterDialectRequestedUnavailable", 14)]
    [InlineData("<w:EnumerationMode>Other</w:EnumerationMode>", "UnsupportedFeature", 7)]
    public async Task A_bad_enumeration_has_its_fault(string content, string code, int status)
    {
        var fault = Fault(await client.EnumerateAsync(content));
        Assert.Equal((code, status), (fault.Code.LocalName, fault.Status));
    }

    [Fact]
    public async Task A_pull_is_held_until_a_matching_event_and_unsubscribing_turns_events_off()
    {
        var subscription = await Subscribe("SELECT * FROM Test_Bell WITHIN 1 WHERE Number > 1");
        var pull = client.PullAsync(subscription);
        Oven.Ring(client.Context, 1);
        Oven.Ring(client.Context, 2);
        Assert.Equal("2", (await pull).Element(N + "Items").Elements().Single().Elements().Last().Value);

        var held = client.PullAsync(subscription);
        var renewed = await Manage(subscription, "Renew", "<e:Renew><e:Expires>PT3600S</e:Expires></e:Renew>");
        Assert.Equal("PT1H", renewed.Element(E + "Expires").Value);
        Assert.Null(await Manage(subscription, "Unsubscribe", "<e:Unsubscribe/>"));
        Assert.Equal(N + "InvalidEnumerationContext", Fault(await held).Code);
        Assert.Equal([true, false], client.Bell.Switches);
    }

    [Fact]
    public async Task A_pull_whose_client_has_left_takes_no_event()
    {
        var subscription = await Subscribe();
        var body = $"<n:Pull>{subscription.Element(N + "EnumerationContext")}</n:Pull>";
        var pull = client.Envelope($"{Enumeration}/Pull", AllClasses, "", body);
        using var leaver = new TcpClient();
        await leaver.ConnectAsync(client.Server.EndPoint);
        var stream = leaver.GetStream();
        await stream.WriteAsync(Encoding.ASCII.GetBytes(
            $"POST /wsman HTTP/1.1\r\nAuthorization: Basic {WindowsClient.Authorization}\r\n"
            + $"Content-Type: application/soap+xml\r\nContent-Length: {pull.Length}\r\n\r\n{pull}"));
        leaver.Client.Shutdown(SocketShutdown.Send);
        Assert.Equal(0, await stream.ReadAsync(new byte[1]).AsTask().WaitAsync(Eventually.Patience));

        Oven.Ring(client.Context, 7);
        Assert.Equal("7", (await client.PullAsync(subscription)).Element(N + "Items").Elements().Single().Elements().Last().Value);
    }

    [Fact]
    public async Task An_idle_pull_is_empty_with_heartbeats_and_times_out_without()
    {
        var (beating, quiet) = (await Subscribe(delivery: "<w:Heartbeats>PT0.02S</w:Heartbeats>"), await Subscribe());
        Assert.Empty((await client.PullAsync(beating)).Element(N + "Items").Elements());
        client.Timeout = "PT0.02S";
        Assert.Equal((W + "TimedOut", null), Fault(await client.PullAsync(quiet)));

        client.Timeout = "PT60S";
        Oven.Ring(client.Context, 1);
        Assert.Single((await client.PullAsync(quiet)).Element(N + "Items").Elements());
    }

    [Fact]
    public async Task Subscriptions_are_limited_and_must_pull_events_in_the_future()
    {
        Assert.Equal(E + "DeliveryModeRequestedUnavailable", Fault(await Subscribe(mode: "Events")).Code);
        Assert.Equal(E + "InvalidExpirationTime", Fault(await Subscribe(more: "<e:Expires>2001-01-01T00:00:00Z</e:Expires>")).Code);
        Assert.Contains("Choose from: Test_Bell", (await Subscribe("SELECT * FROM Test_Oven")).Value);
        await Subscribe();
        await Subscribe();
        Assert.Equal(W + "QuotaLimit", Fault(await Subscribe()).Code);
    }

    [Fact]
    public async Task A_subscription_ends_when_it_expires()
    {
        var subscription = await Subscribe(more: "<e:Expires>PT0.01S</e:Expires>");
        await Task.Delay(50);
        Assert.Equal(N + "InvalidEnumerationContext", Fault(await client.PullAsync(subscription)).Code);
    }

    [Fact]
    public async Task What_a_client_abandons_is_ended_without_another_request()
    {
        using var table = new LeaseTable<EventSubscription>("subscriptions", 1, TimeSpan.FromMilliseconds(50));
        var id = table.Add(client.Context.Subscribe(WqlQuery.All(Oven.Bell)));
        await Eventually.True(() => client.Bell.Switches.Count == 2);
        Assert.Null(table.Use(id));
    }

    private Task<XElement> Subscribe(string query = "SELECT * FROM Test_Bell", string delivery = "", string more = "", string mode = "Pull")
    {
        var body = $"<e:Subscribe><e:Delivery Mode=\"http://schemas.dmtf.org/wbem/wsman/1/wsman/{mode}\">{delivery}</e:Delivery>"
            + $"{more}{Wql(query)}</e:Subscribe>";
        return client.SendAsync($"{Eventing}/Subscribe", AllClasses, Selectors(), body);
    }

    private Task<XElement> Manage(XElement subscription, string action, string body)
    {
        var identifier = subscription.Element(E + "SubscriptionManager").Descendants(E + "Identifier").Single();
        return client.SendAsync($"{Eventing}/{action}", AllClasses, identifier.ToString(), body);
    }
}
