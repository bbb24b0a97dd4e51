<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>IRIS-DMC</Source>
  <Sender>IRIS-DMC</Sender>
  <Module>IRIS WEB SERVICE: fdsnws-station | version: 1.0.10</Module>
  <ModuleURI>http://service.iris.edu/fdsnws/station/1/query?channel=BH%2A&amp;station=POKR&amp;network=TA&amp;starttime=2013-05-24T05%3A40%3A00.000001&amp;level=response</ModuleURI>
  <Created>2014-02-08T22:23:06.000000Z</Created>
  <Network code="TA" startDate="2003-01-01T00:00:00.000000Z" endDate="2500-12-12T23:59:59.000000Z" restrictedStatus="open">
    <Description>USArray Transportable Array (NSF EarthScope Project)</Description>
    <TotalNumberStations>1691</TotalNumberStations>
    <SelectedNumberStations>1</SelectedNumberStations>
    <Station code="POKR" startDate="2012-10-02T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open">
      <Latitude unit="DEGREES">65.1171</Latitude>
      <Longitude unit="DEGREES">-147.4335</Longitude>
      <Elevation>501.0</Elevation>
      <Site>
        <Name>Poker Flat Research Range, AK, USA</Name>
      </Site>
      <CreationDate>2012-10-02T00:00:00.000000Z</CreationDate>
      <TotalNumberChannels>64</TotalNumberChannels>
      <SelectedNumberChannels>9</SelectedNumberChannels>
      <Channel code="LHE" startDate="2012-10-02T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open" locationCode="">
        <Comment>
          <Value>529 0100001493C914D6</Value>
        </Comment>
        <Latitude unit="DEGREES">65.1171</Latitude>
        <Longitude unit="DEGREES">-147.4335</Longitude>
        <Elevation>501.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>1.0</SampleRate>
        <ClockDrift unit="SECONDS/SAMPLE">0.00025</ClockDrift>
        <CalibrationUnits>
          <Name>V</Name>
          <Description>emf in volts</Description>
        </CalibrationUnits>
        <Sensor>
          <Type>Nanometrics Trillium 240 Sec Response sn 400 and a</Type>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>502065000.0</Value>
            <Frequency>0.2</Frequency>
            <InputUnits>
              <Name>M/S</Name>
              <Description>velocity in meters per second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
              <Description>digital counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
                <Description>velocity in meters per second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>452826.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.2</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>-91.66</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>-160.1</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="4">
                <Real>-3207.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="5">
                <Real>-0.0177</Real>
                <Imaginary>0.0176</Imaginary>
              </Pole>
              <Pole number="6">
                <Real>-0.0177</Real>
                <Imaginary>-0.0176</Imaginary>
              </Pole>
              <Pole number="7">
                <Real>-126.7</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="8">
                <Real>-192.0</Real>
                <Imaginary>259.1</Imaginary>
              </Pole>
              <Pole number="9">
                <Real>-192.0</Real>
                <Imaginary>-259.1</Imaginary>
              </Pole>
              <Pole number="10">
                <Real>-557.7</Real>
                <Imaginary>1143.0</Imaginary>
              </Pole>
              <Pole number="11">
                <Real>-557.7</Real>
                <Imaginary>-1143.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1197.02</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419430.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <Coefficients>
              <InputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
              <Numerator>1.67168e-13</Numerator>
              <Numerator>5.2013e-07</Numerator>
              <Numerator>-4.60131e-06</Numerator>
              <Numerator>6.92017e-06</Numerator>
              <Numerator>0.000455642</Numerator>
              <Numerator>0.000827269</Numerator>
              <Numerator>-0.00352524</Numerator>
              <Numerator>0.00128478</Numerator>
              <Numerator>6.73911e-05</Numerator>
              <Numerator>-0.00483673</Numerator>
              <Numerator>0.0101324</Numerator>
              <Numerator>-0.0149433</Numerator>
              <Numerator>0.0156879</Numerator>
              <Numerator>-0.00951639</Numerator>
              <Numerator>-0.00590211</Numerator>
              <Numerator>0.0306325</Numerator>
              <Numerator>-0.0620254</Numerator>
              <Numerator>0.0950787</Numerator>
              <Numerator>-0.129863</Numerator>
              <Numerator>0.144116</Numerator>
              <Numerator>0.852339</Numerator>
              <Numerator>0.160728</Numerator>
              <Numerator>-0.135207</Numerator>
              <Numerator>0.0960015</Numerator>
              <Numerator>-0.0611088</Numerator>
              <Numerator>0.0288906</Numerator>
              <Numerator>-0.00415915</Numerator>
              <Numerator>-0.010815</Numerator>
              <Numerator>0.0163994</Numerator>
              <Numerator>-0.0151374</Numerator>
              <Numerator>0.00999424</Numerator>
              <Numerator>-0.0045623</Numerator>
              <Numerator>-0.000184309</Numerator>
              <Numerator>0.00145576</Numerator>
              <Numerator>-0.00357573</Numerator>
              <Numerator>0.000786725</Numerator>
              <Numerator>0.000477516</Numerator>
              <Numerator>8.02779e-06</Numerator>
              <Numerator>-4.51237e-06</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.5</Delay>
              <Correction>0.5</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="LHN" startDate="2012-10-02T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open" locationCode="">
        <Comment>
          <Value>529 0100001493C914D6</Value>
        </Comment>
        <Latitude unit="DEGREES">65.1171</Latitude>
        <Longitude unit="DEGREES">-147.4335</Longitude>
        <Elevation>501.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>1.0</SampleRate>
        <ClockDrift unit="SECONDS/SAMPLE">0.00025</ClockDrift>
        <CalibrationUnits>
          <Name>V</Name>
          <Description>emf in volts</Description>
        </CalibrationUnits>
        <Sensor>
          <Type>Nanometrics Trillium 240 Sec Response sn 400 and a</Type>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>502065000.0</Value>
            <Frequency>0.2</Frequency>
            <InputUnits>
              <Name>M/S</Name>
              <Description>velocity in meters per second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
              <Description>digital counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
                <Description>velocity in meters per second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>452826.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.2</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>-91.66</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>-160.1</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="4">
                <Real>-3207.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="5">
                <Real>-0.0177</Real>
                <Imaginary>0.0176</Imaginary>
              </Pole>
              <Pole number="6">
                <Real>-0.0177</Real>
                <Imaginary>-0.0176</Imaginary>
              </Pole>
              <Pole number="7">
                <Real>-126.7</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="8">
                <Real>-192.0</Real>
                <Imaginary>259.1</Imaginary>
              </Pole>
              <Pole number="9">
                <Real>-192.0</Real>
                <Imaginary>-259.1</Imaginary>
              </Pole>
              <Pole number="10">
                <Real>-557.7</Real>
                <Imaginary>1143.0</Imaginary>
              </Pole>
              <Pole number="11">
                <Real>-557.7</Real>
                <Imaginary>-1143.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1197.02</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419430.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <Coefficients>
              <InputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
              <Numerator>1.67168e-13</Numerator>
              <Numerator>5.2013e-07</Numerator>
              <Numerator>-4.60131e-06</Numerator>
              <Numerator>6.92017e-06</Numerator>
              <Numerator>0.000455642</Numerator>
              <Numerator>0.000827269</Numerator>
              <Numerator>-0.00352524</Numerator>
              <Numerator>0.00128478</Numerator>
              <Numerator>6.73911e-05</Numerator>
              <Numerator>-0.00483673</Numerator>
              <Numerator>0.0101324</Numerator>
              <Numerator>-0.0149433</Numerator>
              <Numerator>0.0156879</Numerator>
              <Numerator>-0.00951639</Numerator>
              <Numerator>-0.00590211</Numerator>
              <Numerator>0.0306325</Numerator>
              <Numerator>-0.0620254</Numerator>
              <Numerator>0.0950787</Numerator>
              <Numerator>-0.129863</Numerator>
              <Numerator>0.144116</Numerator>
              <Numerator>0.852339</Numerator>
              <Numerator>0.160728</Numerator>
              <Numerator>-0.135207</Numerator>
              <Numerator>0.0960015</Numerator>
              <Numerator>-0.0611088</Numerator>
              <Numerator>0.0288906</Numerator>
              <Numerator>-0.00415915</Numerator>
              <Numerator>-0.010815</Numerator>
              <Numerator>0.0163994</Numerator>
              <Numerator>-0.0151374</Numerator>
              <Numerator>0.00999424</Numerator>
              <Numerator>-0.0045623</Numerator>
              <Numerator>-0.000184309</Numerator>
              <Numerator>0.00145576</Numerator>
              <Numerator>-0.00357573</Numerator>
              <Numerator>0.000786725</Numerator>
              <Numerator>0.000477516</Numerator>
              <Numerator>8.02779e-06</Numerator>
              <Numerator>-4.51237e-06</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.5</Delay>
              <Correction>0.5</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="LHZ" startDate="2012-10-02T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open" locationCode="">
        <Comment>
          <Value>529 0100001493C914D6</Value>
        </Comment>
        <Latitude unit="DEGREES">65.1171</Latitude>
        <Longitude unit="DEGREES">-147.4335</Longitude>
        <Elevation>501.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>1.0</SampleRate>
        <ClockDrift unit="SECONDS/SAMPLE">0.00025</ClockDrift>
        <CalibrationUnits>
          <Name>V</Name>
          <Description>emf in volts</Description>
        </CalibrationUnits>
        <Sensor>
          <Type>Nanometrics Trillium 240 Sec Response sn 400 and a</Type>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>502065000.0</Value>
            <Frequency>0.2</Frequency>
            <InputUnits>
              <Name>M/S</Name>
              <Description>velocity in meters per second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
              <Description>digital counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
                <Description>velocity in meters per second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>452826.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.2</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>-91.66</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>-160.1</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="4">
                <Real>-3207.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="5">
                <Real>-0.0177</Real>
                <Imaginary>0.0176</Imaginary>
              </Pole>
              <Pole number="6">
                <Real>-0.0177</Real>
                <Imaginary>-0.0176</Imaginary>
              </Pole>
              <Pole number="7">
                <Real>-126.7</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="8">
                <Real>-192.0</Real>
                <Imaginary>259.1</Imaginary>
              </Pole>
              <Pole number="9">
                <Real>-192.0</Real>
                <Imaginary>-259.1</Imaginary>
              </Pole>
              <Pole number="10">
                <Real>-557.7</Real>
                <Imaginary>1143.0</Imaginary>
              </Pole>
              <Pole number="11">
                <Real>-557.7</Real>
                <Imaginary>-1143.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1197.02</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419430.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <Coefficients>
              <InputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
              <Numerator>1.67168e-13</Numerator>
              <Numerator>5.2013e-07</Numerator>
              <Numerator>-4.60131e-06</Numerator>
              <Numerator>6.92017e-06</Numerator>
              <Numerator>0.000455642</Numerator>
              <Numerator>0.000827269</Numerator>
              <Numerator>-0.00352524</Numerator>
              <Numerator>0.00128478</Numerator>
              <Numerator>6.73911e-05</Numerator>
              <Numerator>-0.00483673</Numerator>
              <Numerator>0.0101324</Numerator>
              <Numerator>-0.0149433</Numerator>
              <Numerator>0.0156879</Numerator>
              <Numerator>-0.00951639</Numerator>
              <Numerator>-0.00590211</Numerator>
              <Numerator>0.0306325</Numerator>
              <Numerator>-0.0620254</Numerator>
              <Numerator>0.0950787</Numerator>
              <Numerator>-0.129863</Numerator>
              <Numerator>0.144116</Numerator>
              <Numerator>0.852339</Numerator>
              <Numerator>0.160728</Numerator>
              <Numerator>-0.135207</Numerator>
              <Numerator>0.0960015</Numerator>
              <Numerator>-0.0611088</Numerator>
              <Numerator>0.0288906</Numerator>
              <Numerator>-0.00415915</Numerator>
              <Numerator>-0.010815</Numerator>
              <Numerator>0.0163994</Numerator>
              <Numerator>-0.0151374</Numerator>
              <Numerator>0.00999424</Numerator>
              <Numerator>-0.0045623</Numerator>
              <Numerator>-0.000184309</Numerator>
              <Numerator>0.00145576</Numerator>
              <Numerator>-0.00357573</Numerator>
              <Numerator>0.000786725</Numerator>
              <Numerator>0.000477516</Numerator>
              <Numerator>8.02779e-06</Numerator>
              <Numerator>-4.51237e-06</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.5</Delay>
              <Correction>0.5</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
