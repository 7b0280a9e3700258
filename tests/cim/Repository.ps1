# A WS-Management server that stands in for Windows' WMI repository: it keeps static instances, and notes each call.
function New-Repository {
    $probe = [Net.Sockets.TcpListener]::new([ipaddress]::Loopback, 0)
    $probe.Start()
    $port = $probe.LocalEndpoint.Port
    $probe.Stop()
    $listener = [Net.HttpListener]::new()
    $listener.Prefixes.Add("http://127.0.0.1:$port/")
    $listener.Start()
    @{
        Uri = "http://127.0.0.1:$port/wsman"; Credential = [pscredential]::new('test', (ConvertTo-SecureString test -AsPlainText))
        Listener = $listener; Next = $listener.GetContextAsync()
        Instances = [ordered]@{}; Calls = [Collections.Generic.List[string]]::new(); Denies = $false
    }
}

function Get-RepositoryFault([int] $Status) {
    "<s:Fault><s:Code><s:Value>s:Sender</s:Value></s:Code><s:Reason><s:Text xml:lang='en-US'>Status $Status</s:Text></s:Reason><s:Detail>" +
    "<p:OMI_Error xmlns:p='urn:error' xmlns:b='http://schemas.dmtf.org/wbem/wsman/1/cimbinding.xsd' b:IsCIM_Error='true'>" +
    "<p:MessageID>OMI:MI_Result:$Status</p:MessageID></p:OMI_Error></s:Detail></s:Fault>"
}

function Get-RepositoryAnswer($Repository, [string] $Verb, $Envelope) {
    $class = $Envelope.Header['ResourceURI', 'http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd'].InnerText -replace '.*/'
    $instance = $Envelope['Body', $Envelope.NamespaceURI].FirstChild
    $name = $Envelope.SelectSingleNode("//*[local-name()='InstanceName' or @Name='InstanceName']").InnerText
    $key = "$class $name"
    $Repository.Calls.Add("$Verb $key".Trim())
    if ($Verb -eq 'Enumerate') {
        $items = $Repository.Instances.Keys -like "$class *" | ForEach-Object { $Repository.Instances[$_].OuterXml }
        return "<n:EnumerateResponse><n:EnumerationContext/><w:Items>$items</w:Items><w:EndOfSequence/></n:EnumerateResponse>"
    }
    if ($Repository.Denies) { return Get-RepositoryFault 2 }
    if ($Repository.Instances.Contains($key) -eq ($Verb -eq 'Create')) { return Get-RepositoryFault ($Verb -eq 'Create' ? 11 : 6) }
    if ($Verb -eq 'Delete') { return $Repository.Instances.Remove($key) }
    $Repository.Instances[$key] = $instance
    if ($Verb -eq 'Put') { return $instance.OuterXml }
    "<x:ResourceCreated><a:Address>$($Repository.Uri)</a:Address>" +
    "<a:ReferenceParameters><w:ResourceURI>$($instance.NamespaceURI)</w:ResourceURI>" +
    "<w:SelectorSet><w:Selector Name='InstanceName'>$name</w:Selector></w:SelectorSet></a:ReferenceParameters></x:ResourceCreated>"
}

# Runs a script in the CIM client, and answers its requests until it ends.
function Invoke-RepositoryClient($Repository, [scriptblock] $Script) {
    $Repository.Calls.Clear()
    $client = Start-CimClient $Repository $Script
    for ($end = (Get-Date).AddMinutes(3); -not $client.Process.HasExited -and (Get-Date) -lt $end; ) {
        if (-not $Repository.Next.Wait(20)) { continue }
        $http, $Repository.Next = $Repository.Next.Result, $Repository.Listener.GetContextAsync()
        $envelope = ([xml][IO.StreamReader]::new($http.Request.InputStream).ReadToEnd()).DocumentElement
        $addressing = 'http://schemas.xmlsoap.org/ws/2004/08/addressing'
        $action = $envelope.Header['Action', $addressing].InnerText
        $body = (Get-RepositoryAnswer $Repository ($action -replace '.*/') $envelope) -join ''
        $failed = $body.StartsWith('<s:Fault>')
        $http.Response.StatusCode = $failed ? 500 : 200
        $http.Response.ContentType = 'application/soap+xml;charset=UTF-8'
        $reply = "<s:Envelope xmlns:s='$($envelope.NamespaceURI)' xmlns:a='$addressing' " +
            "xmlns:n='http://schemas.xmlsoap.org/ws/2004/09/enumeration' " +
            "xmlns:x='http://schemas.xmlsoap.org/ws/2004/09/transfer' xmlns:w='http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd'><s:Header>" +
            "<a:Action>$($failed ? "$addressing/fault" : "${action}Response")</a:Action>" +
            "<a:RelatesTo>$($envelope.Header['MessageID', $addressing].InnerText)</a:RelatesTo>" +
            "</s:Header><s:Body>$body</s:Body></s:Envelope>"
        $http.Response.Close([Text.Encoding]::UTF8.GetBytes($reply), $true)
    }
    Receive-CimClient $client
}
