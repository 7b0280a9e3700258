# A small client for a provider that serves plain HTTP, for tests that run where Microsoft's client does not.
$WsManActions = @{
    Put       = 'http://schemas.xmlsoap.org/ws/2004/09/transfer/Put'
    Enumerate = 'http://schemas.xmlsoap.org/ws/2004/09/enumeration/Enumerate'
    Pull      = 'http://schemas.xmlsoap.org/ws/2004/09/enumeration/Pull'
    Subscribe = 'http://schemas.xmlsoap.org/ws/2004/08/eventing/Subscribe'
}
$WsManClasses = 'http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2'

function New-Account([string] $Name, [string] $Password) { [pscredential]::new($Name, (ConvertTo-SecureString $Password -AsPlainText)) }

function New-HttpClient([pscredential] $Credential) {
    $client = [Net.Http.HttpClient]::new([Net.Http.SocketsHttpHandler]@{ UseProxy = $false })
    if ($Credential) {
        $pair = [Text.Encoding]::UTF8.GetBytes("$($Credential.UserName):$($Credential.GetNetworkCredential().Password)")
        $client.DefaultRequestHeaders.Authorization = "Basic $([Convert]::ToBase64String($pair))"
    }
    $client
}

# A GET, or with a body a POST, on a connection of its own.
function Send-Http([uri] $Uri, [pscredential] $Credential, [string] $Body) {
    $client = New-HttpClient $Credential
    try {
        $content = [Net.Http.StringContent]::new($Body, [Text.Encoding]::UTF8, 'application/soap+xml')
        $response = ($Body ? $client.PostAsync($Uri, $content) : $client.GetAsync($Uri)).GetAwaiter().GetResult()
        @{ Status = [int]$response.StatusCode; Text = $response.Content.ReadAsStringAsync().Result }
    }
    finally { $client.Dispose() }
}

# Action is one of the above, or a method's name.
function Format-Soap([string] $Action, [string] $Class, [string] $Body, [string] $Instance, [string] $Header) {
    $key = $Instance ? "<w:Selector Name='InstanceName'>$Instance</w:Selector>" : ''
    "<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope' xmlns:a='http://schemas.xmlsoap.org/ws/2004/08/addressing' " +
    "xmlns:w='http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd' xmlns:n='http://schemas.xmlsoap.org/ws/2004/09/enumeration' " +
    "xmlns:e='http://schemas.xmlsoap.org/ws/2004/08/eventing' xmlns:p='$WsManClasses/$Class'><s:Header>" +
    "<w:ResourceURI>$WsManClasses/$Class</w:ResourceURI><a:Action>$($WsManActions[$Action] ?? "$WsManClasses/$Class/$Action")</a:Action>" +
    "<a:MessageID>uuid:1</a:MessageID><w:SelectorSet><w:Selector Name='__cimnamespace'>root/LpcUsb</w:Selector>$key</w:SelectorSet>" +
    "$Header</s:Header><s:Body>$Body</s:Body></s:Envelope>"
}

# The body of the answer. A fault is thrown, with its reason.
function Send-Soap($Provider, [string] $Envelope, [pscredential] $Credential = $Provider.Credential) {
    $response = Send-Http $Provider.Uri $Credential $Envelope
    if ($response.Status -eq 401) { throw "401 $($response.Text)" }
    $body = ([xml]$response.Text).Envelope.Body
    if ($body.Fault) { throw $body.Fault.Reason.InnerText }
    $body
}

function Format-Enumerate([string] $Class) {
    Format-Soap Enumerate $Class '<n:Enumerate><w:OptimizeEnumeration/><w:MaxElements>1000</w:MaxElements></n:Enumerate>'
}

# Those of the first answer.
function Get-SoapInstance($Provider, [string] $Class, [pscredential] $Credential = $Provider.Credential) {
    (Send-Soap $Provider (Format-Enumerate $Class) $Credential).EnumerateResponse.Items.ChildNodes
}

function Set-SoapInstance(
    $Provider, [string] $Class, [string] $Instance, [hashtable] $Value, [string] $Header, [pscredential] $Credential = $Provider.Credential
) {
    $values = -join ($Value.Keys | ForEach-Object { "<p:$_>$([Security.SecurityElement]::Escape($Value[$_]))</p:$_>" })
    $null = Send-Soap $Provider (Format-Soap Put $Class "<p:$Class>$values</p:$Class>" $Instance $Header) $Credential
}

function Invoke-SoapMethod(
    $Provider, [string] $Class, [string] $Instance, [string] $Method, [pscredential] $Credential = $Provider.Credential
) {
    $null = Send-Soap $Provider (Format-Soap $Method $Class "<p:${Method}_INPUT/>" $Instance) $Credential
}

function New-SoapSubscription($Provider, [string] $Class, [string] $Where, [pscredential] $Credential = $Provider.Credential) {
    $query = [Security.SecurityElement]::Escape("SELECT * FROM $Class" + ($Where ? " WHERE $Where" : ''))
    $body = "<e:Subscribe><e:Delivery Mode='http://schemas.dmtf.org/wbem/wsman/1/wsman/Pull'/>" +
        "<w:Filter Dialect='http://schemas.microsoft.com/wbem/wsman/1/WQL'>$query</w:Filter></e:Subscribe>"
    $context = (Send-Soap $Provider (Format-Soap Subscribe $Class $body) $Credential).SubscribeResponse.EnumerationContext
    @{ Provider = $Provider; Class = $Class; Context = $context; Credential = $Credential }
}

# Waits for the next event.
function Receive-SoapEvent([hashtable] $Subscription) {
    $body = "<n:Pull><n:EnumerationContext>$($Subscription.Context)</n:EnumerationContext></n:Pull>"
    $answer = (Send-Soap $Subscription.Provider (Format-Soap Pull $Subscription.Class $body) $Subscription.Credential).PullResponse
    $Subscription.Context = $answer.EnumerationContext
    $answer.Items.ChildNodes
}

# The samples, by their names with their labels.
function Get-Metric($Provider, [pscredential] $Credential = $Provider.Credential) {
    $samples = @{}
    (Send-Http $Provider.MetricsUri $Credential).Text -split '\n' -match '^[a-z]' | ForEach-Object {
        $null = $_ -match '^(.*) (\S+)$'
        $samples[$Matches[1]] = $Matches[2]
    }
    $samples
}
